package l3

// The messages of radio resource management, TS 44.018 table 10.4.1 and, with a short header, table 10.4.2.
const (
	AdditionalAssignment                 Type = rrType + 0x3B
	ApplicationInformation               Type = rrType + 0x38
	AssignmentCommand                    Type = rrType + 0x2E
	AssignmentComplete                   Type = rrType + 0x29
	AssignmentFailure                    Type = rrType + 0x2F
	ChannelModeModify                    Type = rrType + 0x10
	ChannelModeModifyAcknowledge         Type = rrType + 0x17
	ChannelRelease                       Type = rrType + 0x0D
	CipheringModeCommand                 Type = rrType + 0x35
	CipheringModeComplete                Type = rrType + 0x32
	ClassmarkChange                      Type = rrType + 0x16
	ClassmarkEnquiry                     Type = rrType + 0x13
	UTRANClassmarkChange                 Type = rrType + 0x60
	CDMA2000ClassmarkChange              Type = rrType + 0x62
	GERANIuClassmarkChange               Type = rrType + 0x65
	ConfigurationChangeCommand           Type = rrType + 0x30
	ConfigurationChangeAcknowledge       Type = rrType + 0x31
	ConfigurationChangeReject            Type = rrType + 0x33
	ExtendedMeasurementOrder             Type = rrType + 0x37
	ExtendedMeasurementReport            Type = rrType + 0x36
	FrequencyRedefinition                Type = rrType + 0x14
	GPRSSuspensionRequest                Type = rrType + 0x34
	HandoverCommand                      Type = rrType + 0x2B
	HandoverComplete                     Type = rrType + 0x2C
	HandoverFailure                      Type = rrType + 0x28
	InterSystemToUTRANHandoverCommand    Type = rrType + 0x63
	InterSystemToCDMA2000HandoverCommand Type = rrType + 0x64
	ImmediateAssignment                  Type = rrType + 0x3F
	ImmediateAssignmentExtended          Type = rrType + 0x39
	ImmediateAssignmentReject            Type = rrType + 0x3A
	ImmediatePacketAssignment            Type = rrType + 0x69
	MeasurementReport                    Type = rrType + 0x15
	NotificationNCH                      Type = rrType + 0x20
	NotificationResponse                 Type = rrType + 0x26
	PagingRequest1                       Type = rrType + 0x21
	PagingRequest2                       Type = rrType + 0x22
	PagingRequest3                       Type = rrType + 0x24
	PagingResponse                       Type = rrType + 0x27
	PartialRelease                       Type = rrType + 0x0A
	PartialReleaseComplete               Type = rrType + 0x0F
	PhysicalInformation                  Type = rrType + 0x2D
	RRStatus                             Type = rrType + 0x12
	SystemInformation1                   Type = rrType + 0x19
	SystemInformation2                   Type = rrType + 0x1A
	SystemInformation2bis                Type = rrType + 0x02
	SystemInformation2ter                Type = rrType + 0x03
	SystemInformation2quater             Type = rrType + 0x07
	SystemInformation2n                  Type = rrType + 0x45
	SystemInformation3                   Type = rrType + 0x1B
	SystemInformation4                   Type = rrType + 0x1C
	SystemInformation5                   Type = rrType + 0x1D
	SystemInformation5bis                Type = rrType + 0x05
	SystemInformation5ter                Type = rrType + 0x06
	SystemInformation6                   Type = rrType + 0x1E
	SystemInformation7                   Type = rrType + 0x1F
	SystemInformation8                   Type = rrType + 0x18
	SystemInformation9                   Type = rrType + 0x04
	SystemInformation13                  Type = rrType + 0x00
	SystemInformation13alt               Type = rrType + 0x44
	SystemInformation14                  Type = rrType + 0x01
	SystemInformation15                  Type = rrType + 0x43
	SystemInformation16                  Type = rrType + 0x3D
	SystemInformation17                  Type = rrType + 0x3E
	SystemInformation18                  Type = rrType + 0x40
	SystemInformation19                  Type = rrType + 0x41
	SystemInformation20                  Type = rrType + 0x42
	SystemInformation21                  Type = rrType + 0x46
	SystemInformation22                  Type = rrType + 0x47
	SystemInformation23                  Type = rrType + 0x4F
	TalkerIndication                     Type = rrType + 0x11
	UplinkBusy                           Type = rrType + 0x2A
	UplinkRelease                        Type = rrType + 0x0E
	VGCSUplinkGrant                      Type = rrType + 0x09
	RRCellChangeOrder                    Type = rrType + 0x08
	PDCHAssignmentCommand                Type = rrType + 0x23
	RRInitialisationRequest              Type = rrType + 0x3C
	DTMAssignmentFailure                 Type = rrType + 0x48
	DTMReject                            Type = rrType + 0x49
	DTMRequest                           Type = rrType + 0x4A
	PacketAssignment                     Type = rrType + 0x4B
	DTMAssignmentCommand                 Type = rrType + 0x4C
	DTMInformation                       Type = rrType + 0x4D
	PacketNotification                   Type = rrType + 0x4E
	SystemInformation10                  Type = shortType + 0x00
	NotificationFACCH                    Type = shortType + 0x01
	UplinkFree                           Type = shortType + 0x02
	EnhancedMeasurementReport            Type = shortType + 0x04
	MeasurementInformation               Type = shortType + 0x05
)

// The messages of mobility management, TS 24.008 table 10.2.
const (
	AuthenticationReject     Type = mmType + 0x11
	AuthenticationRequest    Type = mmType + 0x12
	AuthenticationResponse   Type = mmType + 0x14
	AuthenticationFailure    Type = mmType + 0x1C
	CMReestablishmentRequest Type = mmType + 0x28
	CMServiceAccept          Type = mmType + 0x21
	CMServicePrompt          Type = mmType + 0x25
	CMServiceReject          Type = mmType + 0x22
	CMServiceAbort           Type = mmType + 0x23
	Abort                    Type = mmType + 0x29
	CMServiceRequest         Type = mmType + 0x24
	IdentityRequest          Type = mmType + 0x18
	IdentityResponse         Type = mmType + 0x19
	IMSIDetachIndication     Type = mmType + 0x01
	LocationUpdatingAccept   Type = mmType + 0x02
	LocationUpdatingReject   Type = mmType + 0x04
	LocationUpdatingRequest  Type = mmType + 0x08
	MMInformation            Type = mmType + 0x32
	MMStatus                 Type = mmType + 0x31
	TMSIReallocationCommand  Type = mmType + 0x1A
	TMSIReallocationComplete Type = mmType + 0x1B
	MMNull                   Type = mmType + 0x30
)

// The messages of call control, TS 24.008 table 10.3.
const (
	Alerting                 Type = ccType + 0x01
	CallConfirmed            Type = ccType + 0x08
	CallProceeding           Type = ccType + 0x02
	CongestionControl        Type = ccType + 0x39
	Connect                  Type = ccType + 0x07
	ConnectAcknowledge       Type = ccType + 0x0F
	Disconnect               Type = ccType + 0x25
	EmergencySetup           Type = ccType + 0x0E
	Facility                 Type = ccType + 0x3A
	Hold                     Type = ccType + 0x18
	HoldAcknowledge          Type = ccType + 0x19
	HoldReject               Type = ccType + 0x1A
	Modify                   Type = ccType + 0x17
	ModifyComplete           Type = ccType + 0x1F
	ModifyReject             Type = ccType + 0x13
	Notify                   Type = ccType + 0x3E
	Progress                 Type = ccType + 0x03
	CCEstablishment          Type = ccType + 0x04
	CCEstablishmentConfirmed Type = ccType + 0x06
	Release                  Type = ccType + 0x2D
	Recall                   Type = ccType + 0x0B
	ReleaseComplete          Type = ccType + 0x2A
	Retrieve                 Type = ccType + 0x1C
	RetrieveAcknowledge      Type = ccType + 0x1D
	RetrieveReject           Type = ccType + 0x1E
	Setup                    Type = ccType + 0x05
	StartCC                  Type = ccType + 0x09
	StartDTMF                Type = ccType + 0x35
	StartDTMFAcknowledge     Type = ccType + 0x36
	StartDTMFReject          Type = ccType + 0x37
	CCStatus                 Type = ccType + 0x3D
	StatusEnquiry            Type = ccType + 0x34
	StopDTMF                 Type = ccType + 0x31
	StopDTMFAcknowledge      Type = ccType + 0x32
	UserInformation          Type = ccType + 0x10
)

// The messages of the short message control protocol, TS 24.011 table 8.1.
const (
	CPData  Type = smsType + 0x01
	CPAck   Type = smsType + 0x04
	CPError Type = smsType + 0x10
)

// The messages of call-independent supplementary services, TS 24.080 table 3.1.
const (
	SSRegister        Type = ssType + 0x3B
	SSFacility        Type = ssType + 0x3A
	SSReleaseComplete Type = ssType + 0x2A
)
