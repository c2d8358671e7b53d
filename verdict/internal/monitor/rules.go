package monitor

import "time"

// Severity says how much a finding matters.
type Severity uint8

// The severities. An Error is a breach of a "shall" that the capture proves.
const (
	Note Severity = iota
	Warning
	Error
)

// Rule is one thing that is watched for.
type Rule struct {
	Name, Title string
	// Clause is where the requirement is, unless a finding names a closer one.
	Clause string
	// Severity is the highest that its findings have.
	Severity Severity
}

// timer is one of the mobile's timers (TS 24.008 tables 11.1 and 11.3).
type timer struct {
	*Rule
	length time.Duration
}

// Rules lists every rule.
var Rules []*Rule

func rule(name string, severity Severity, clause, title string) *Rule {
	r := &Rule{Name: name, Title: title, Clause: clause, Severity: severity}
	Rules = append(Rules, r)
	return r
}

var (
	ccStatus = rule("cc-status", Error, "TS 24.008 5.5.3.1", "STATUS reports another state than the call is in")
	ccState  = rule("cc-state", Error, "TS 24.008 5", "a message that the call's state does not allow")

	t303  = timer{rule("t303", Error, "TS 24.008 5.2.1.1", "a SETUP without an answer is given up too early, too late or never"), 30 * time.Second}
	t305  = timer{rule("t305", Error, "TS 24.008 5.4.3.5", "likewise RELEASE after a DISCONNECT without an answer"), 30 * time.Second}
	t308  = timer{rule("t308", Error, "TS 24.008 5.4.4.1.3", "likewise the repeat of a RELEASE without an answer"), 30 * time.Second}
	t310  = timer{rule("t310", Error, "TS 24.008 5.2.1.3", "likewise clearing when nothing follows CALL PROCEEDING"), 30 * time.Second}
	t313  = timer{rule("t313", Error, "TS 24.008 5.2.2.6", "likewise clearing after a CONNECT without an answer"), 30 * time.Second}
	t3210 = timer{rule("t3210", Error, "TS 24.008 4.4.4.9", "likewise giving up a location update without an answer"), 20 * time.Second}
	t3230 = timer{rule("t3230", Error, "TS 24.008 4.5.1.2", "likewise giving up a CM SERVICE REQUEST without an answer"), 15 * time.Second}
	t3240 = timer{rule("t3240", Error, "TS 24.008 4.4.4.8, 4.5.3.1", "likewise leaving a connection that the network does not release"), 10 * time.Second}

	unanswered = rule("unanswered", Error, "TS 24.008, 44.018, 24.011", "a command or request that the other side does not answer")
	tiUse      = rule("ti", Error, "TS 24.007 11.2.3.1.3", "a wrong transaction identifier or flag")
	nsdUse     = rule("nsd", Error, "TS 24.007 11.2.3.2.3", "a wrong send sequence number")
	mandatory  = rule("mandatory", Error, "TS 24.008 8.5", "a mandatory element is missing or wrongly coded")
	coding     = rule("coding", Warning, "TS 24.008 10", "a coding defect that leaves the message plain, or an undefined message")

	lapdmFrame    = rule("lapdm-frame", Error, "TS 44.006 annex G", "a frame that its receiver must discard")
	lapdmSequence = rule("lapdm-sequence", Error, "TS 44.006 5", "an N(R) outside the window, or more retransmissions than N200")
	noCiphering   = rule("no-ciphering", Warning, "TS 43.020 4.5", "a call without ciphering")
)
