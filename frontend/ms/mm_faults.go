package ms

// Faults of the common procedures.
var (
	wrongSRES          = newFault("wrong-sres", "answers authentication with one bit wrong")
	wrongIdentity      = newFault("wrong-identity", "answers IDENTITY REQUEST with another kind of identity")
	prefersIMSI        = newFault("prefers-imsi", "gives its IMSI although it has a TMSI")
	imeisvWithoutSIM   = newFault("imeisv-without-sim", "gives its IMEISV in place of its IMEI when it has no valid SIM")
	forgetsKeySequence = newFault("forgets-cksn", "always says that no key is available")
	keepsOldTMSI       = newFault("keeps-old-tmsi", "never replaces or deletes its first TMSI when told to")
	noTMSIComplete     = newFault("no-tmsi-complete", "never sends TMSI REALLOCATION COMPLETE")
	ignoresBan         = newFault("ignores-ban", "goes on after a reject that bars the SIM, the network or the area")
	ignoresAbort       = newFault("ignores-abort", "keeps its MM connections after ABORT")
	noMMStatus         = newFault("no-mm-status", "never sends MM STATUS")
	neverDetaches      = newFault("no-detach", "never performs IMSI detach")
	alwaysDetaches     = newFault("always-detaches", "performs IMSI detach in a cell that does not allow it")
)

// Faults of location updating.
var (
	neverAttaches             = newFault("no-attach", "never performs IMSI attach")
	alwaysAttaches            = newFault("always-attaches", "performs IMSI attach in a cell that does not allow it")
	wrongUpdatingType         = newFault("wrong-updating-type", "gives another location updating type")
	noAttemptCounter          = newFault("no-attempt-counter", "retries location updating for ever")
	keepsIdentityAfterFailure = newFault("keeps-identity-after-failure", "keeps its TMSI, LAI and key when it should delete them")
	t3212NotReset             = newFault("t3212-not-reset", "lets T3212 run on through MM signalling")
	t3212NotAdjusted          = newFault("t3212-not-adjusted", "lets T3212 run on when the cell changes its value")
	alwaysFollowsOn           = newFault("always-follows-on", "always asks to follow on, and does so without permission")
)

// Faults of connection management.
var (
	wrongServiceType        = newFault("wrong-service-type", "asks for another service in CM SERVICE REQUEST")
	callsWithoutService     = newFault("calls-without-service", "starts ordinary calls in limited service")
	waitsAfterCiphering     = newFault("waits-after-ciphering", "does not take ciphering as acceptance of its service request")
	ignoresServiceReject    = newFault("ignores-service-reject", "takes CM SERVICE REJECT for acceptance")
	keepsCallAfterFailure   = newFault("keeps-call-after-failure", "keeps its transactions after a lower layer failure")
	neverReestablishes      = newFault("no-reestablishment", "never re-establishes a call")
	reestablishesWhenBarred = newFault("reestablishes-when-not-allowed", "re-establishes a call in a cell that does not allow it")
)
