package ms

// Faults of paging and random access.
var (
	ignoresPageMode         = newFault("ignores-page-mode", "reads only its own paging block, whatever the page mode")
	firstIdentityOnly       = newFault("first-identity-only", "looks only at the first identity of a paging request")
	wrongEstablishmentCause = newFault("wrong-establishment-cause", "gives location updating as the cause of every CHANNEL REQUEST")
	fixedAccessDelay        = newFault("fixed-access-delay", "sends the first CHANNEL REQUEST without a random delay")
	fixedRandomReference    = newFault("fixed-random-reference", "uses the same random reference in every CHANNEL REQUEST")
	hastyChannelRequest     = newFault("hasty-channel-request", "repeats CHANNEL REQUEST too soon")
	extraChannelRequest     = newFault("extra-channel-request", "repeats CHANNEL REQUEST once more than the cell allows")
	takesAnyAssignment      = newFault("takes-any-assignment", "follows an immediate assignment without checking its request reference")
	ignoresWaitIndication   = newFault("ignores-wait-indication", "does not start T3122 after IMMEDIATE ASSIGNMENT REJECT")
)

// Faults of assignment and handover.
var (
	ignoresAssignment      = newFault("ignores-assignment", "stays on the old channel after ASSIGNMENT COMMAND")
	ignoresHandover        = newFault("ignores-handover", "stays on the old channel after HANDOVER COMMAND")
	ignoresStartingTime    = newFault("ignores-starting-time", "uses new frequencies at once, before their starting time")
	ignoresRedefinition    = newFault("ignores-redefinition", "keeps the old frequencies after FREQUENCY REDEFINITION")
	ignoresPowerCommand    = newFault("ignores-power-command", "keeps the power level of its random access")
	keepsNewPower          = newFault("keeps-new-power", "returns to the old channel at the new channel's power level")
	keepsTimingAdvance     = newFault("keeps-timing-advance", "takes the old timing advance into the new cell")
	wrongHandoverReference = newFault("wrong-handover-reference", "sends another reference in HANDOVER ACCESS")
	wrongTimeDifference    = newFault("wrong-time-difference", "reports a time difference that is eight bit periods off")
	wrongRRCause           = newFault("wrong-rr-cause", "swaps the causes of success and failure after a change of channel")
	neverReturns           = newFault("no-return-to-old-channel", "gives the connection up when a change of channel fails")
	losesUnacknowledged    = newFault("loses-unacknowledged", "does not repeat an unacknowledged message on the new channel")
	renumbersRepeat        = newFault("renumbers-repeat", "repeats an unacknowledged message with a new N(SD)")
)

// Faults of measurement reporting.
var (
	invalidReports      = newFault("invalid-reports", "never marks its measurement reports as valid")
	reportsWeakest      = newFault("reports-weakest", "reports the weakest neighbours in place of the strongest")
	ignoresNCCPermitted = newFault("ignores-ncc-permitted", "reports neighbours whose NCC is not permitted")
	ignoresMultiband    = newFault("ignores-multiband-reporting", "reports the strongest neighbours whatever their band")
	ignoresDTX          = newFault("ignores-dtx", "transmits continuously when the cell demands DTX")
	ignoresUTRAN        = newFault("ignores-utran-cells", "leaves UTRAN cells out of its enhanced reports")
	noEnhancedReports   = newFault("no-enhanced-reports", "sends MEASUREMENT REPORT when enhanced reports are ordered")
)

// Other faults of dedicated mode.
var (
	stuckSequenceNumber    = newFault("stuck-sequence-number", "sends every MM and CC message with N(SD) 0")
	keepsChannelMode       = newFault("keeps-channel-mode", "answers CHANNEL MODE MODIFY with the old mode")
	neverCiphers           = newFault("never-ciphers", "answers CIPHERING MODE COMMAND but goes on in clear")
	usesNewestKey          = newFault("uses-newest-key", "takes the latest authentication's key into a new channel")
	wrongCipherResponse    = newFault("wrong-cipher-response", "gives its IMEISV only when CIPHERING MODE COMMAND does not ask for it")
	staleClassmark         = newFault("stale-classmark", "keeps the old power class in its classmarks")
	noClassmarkChange      = newFault("no-classmark-change", "never sends CLASSMARK CHANGE")
	noUTRANClassmark       = newFault("no-utran-classmark", "never sends UTRAN CLASSMARK CHANGE")
	noRRStatus             = newFault("no-rr-status", "never sends RR STATUS")
	answersUnknownProtocol = newFault("answers-unknown-protocol", "sends RR STATUS for an unknown protocol discriminator")
	noDISC                 = newFault("no-disc", "leaves the channel after CHANNEL RELEASE without sending DISC")
	ignoresChannelRelease  = newFault("ignores-channel-release", "stays on the channel after CHANNEL RELEASE")
	lingersAfterRelease    = newFault("lingers-after-release", "sends fill frames for six seconds after CHANNEL RELEASE")
	noRadioLinkTimeout     = newFault("no-radio-link-timeout", "stays on a channel whose SACCH has gone")
)
