package profile

// Capabilities of call control.
var (
	CallRefusal   = flag("pics.call_refusal", "can be set to refuse a call as soon as it is offered", true)
	ClearInU9     = flag("pics.clear_in_u9", "lets the user clear an incoming call before it alerts", true)
	NetworkModify = flag("pics.network_modify", "supports in-call modification started by the network", true)
	DTMFInOrder   = flag("pixit.dtmf_in_order", "the DTMF keys are pressed in the order 0 to 9, #, *, A to D", true)
	DTMFLetters   = flag("pics.dtmf_letters", "sends the DTMF characters A to D", true)
)
