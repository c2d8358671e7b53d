package l3

// Elements that are shown as octets.
var (
	classmark3Codec = opaque(0)
	facilityCodec   = opaque().holdsPrivate()

	iaRestCodec, iaxRestCodec, iarRestCodec                                = opaque(), opaque(), opaque()
	p1RestCodec, p2RestCodec, p3RestCodec                                  = opaque(), opaque(), opaque()
	si1RestCodec, si2terRestCodec, si3RestCodec, si4RestCodec              = opaque(), opaque(), opaque(), opaque()
	si6RestCodec, enhancedReportRestCodec, measurementInformationRestCodec = opaque(), opaque(), opaque()
)

// The elements of the short message control protocol, TS 24.011 clause 8.1.4.
var (
	IECPUserData = element("cp_user_data", "CP-User Data", opaque().holdsPrivate())
	IECPCause    = element("cp_cause", "CP-Cause", opaque(111))
)
