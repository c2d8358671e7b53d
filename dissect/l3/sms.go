package l3

// The elements of the short message control protocol, TS 24.011 clause 8.1.4.
var (
	IECPUserData = element("cp_user_data", "CP-User Data", &codec{decode: decodeRelay, def: []byte{rpAck | 1, 0}, min: 2, private: true})
	IECPCause    = element("cp_cause", "CP-Cause", fixed(layout{enum(dtap+"cp_cause", "CP cause", 8, withProtocolErrors(names{
		17: "network failure", 22: "congestion", 81: "invalid transaction identifier value",
	}))}, 111))
)

// The messages of the relay protocol, TS 24.011 clause 7.3. The lowest bit is
// set in those from the network.
const (
	rpData  = 0
	rpAck   = 2
	rpError = 4

	rpUserDataIEI = 0x41
)

var (
	relayLayer = markerField(gsmA+"rp", "Short message relay protocol")
	relayPDU   = private(bytesField(dtap+"rpdu", "RPDU"))
	relayType  = hexEnum(gsmA+"rp.msg_type", "RP message type", 8, names{
		0: "RP-DATA (MS to network)", 1: "RP-DATA (network to MS)", 2: "RP-ACK (MS to network)", 3: "RP-ACK (network to MS)",
		4: "RP-ERROR (MS to network)", 5: "RP-ERROR (network to MS)", 6: "RP-SMMA (MS to network)",
	})
	relayReference = hexNum(gsmA+"rp.rp_message_reference", "RP message reference", 8)
	relayCause     = layout{flag(gsmA+"rp.extension", "Extension"), enum(gsmA+"rp.cause", "RP cause", 7, withProtocolErrors(names{
		1: "unassigned number", 8: "operator determined barring", 10: "call barred", 21: "short message transfer rejected",
		22: "memory capacity exceeded", 27: "destination out of order", 28: "unidentified subscriber", 29: "facility rejected",
		30: "unknown subscriber", 38: "network out of order", 41: "temporary failure", 42: "congestion",
		47: "resources unavailable, unspecified", 50: "requested facility not subscribed", 69: "requested facility not implemented",
		81: "invalid short message transfer reference value", 127: "interworking, unspecified",
	}))}
	relayDiagnostic = bytesField(gsmA+"rp.diagnostic_field", "Diagnostic")
	transferPDU     = private(bytesField(gsmA+"rp.tpdu", "TPDU"))
	innerLength     = num(gsmA+"len", "Length", 8)
)

func decodeRelay(c *cursor) {
	c.open(relayPDU, relayLayer)
	defer c.close()
	typ := c.read(relayType) & 7
	c.read(relayReference)
	userData := func(c *cursor) {
		c.open(transferPDU, transferLayer)
		defer c.close()
		decodeTransfer(c, typ&1 == 1, typ&^1 == rpError)
	}
	switch typ &^ 1 {
	case rpData:
		c.inner(calledNumberCodec.decode) // the originator
		c.inner(calledNumberCodec.decode) // the destination
		c.inner(userData)
		return
	case rpError:
		c.inner(func(c *cursor) {
			c.layout(relayCause)
			c.remainder(relayDiagnostic)
		})
	}
	if c.peek(8) == rpUserDataIEI {
		c.skip(8)
		c.inner(userData)
	}
}

// inner decodes an LV element that lies within another.
func (c *cursor) inner(decode func(*cursor)) {
	if !c.more() {
		c.invalid("a mandatory part is missing")
	} else if n := int(c.read(innerLength)); n > 0 {
		c.within(n, decode)
	}
}
