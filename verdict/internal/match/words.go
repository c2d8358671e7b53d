package match

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// Name returns what the standard calls the message or frame of an event.
func Name(ev *track.Event) string {
	switch ev.Kind {
	case track.ChannelRequest:
		return "CHANNEL REQUEST"
	case track.AccessBurst:
		return "HANDOVER ACCESS"
	case track.Link:
		return ev.Packet.Link.Kind.String()
	case track.Fill:
		return "FILL FRAME"
	case track.Speech:
		return "SPEECH FRAME"
	}
	if ev.Packet == nil {
		return ""
	}
	return ev.Packet.Message.String()
}

// stepText says what a step asks for, or returns "" for a line that only steers.
func stepText(n *script.Node) string {
	switch a := n.Action.(type) {
	case *script.Message:
		if n.Uplink() {
			return "MS -> SS " + a.Name
		}
		return "SS -> MS " + a.Name
	case *script.Silence:
		return "MS silent " + a.Window.Text
	case *script.Shows:
		return a.Text
	case *script.User:
		return "user: " + string(a.Verb)
	case *script.Wait:
		return strings.TrimSpace("SS waits " + a.Window.Text)
	case *script.LinkFailure:
		return "lower layer failure"
	case *script.Cell:
		if !a.Initial {
			return "SS changes cell " + a.Name.String()
		}
	case *script.Check:
		return a.Text
	}
	return ""
}

// seconds writes a duration to the millisecond.
func seconds(d time.Duration) string {
	return strconv.FormatFloat(float64(d.Round(time.Millisecond).Milliseconds())/1000, 'f', -1, 64) + " s"
}

// limits says what a window allows.
func (w *Window) limits() string {
	text := "within " + seconds(w.Max)
	switch {
	case w.Max == 0 && w.Min == 0:
		return "after the user's action"
	case w.Max == 0:
		text = "after at least " + seconds(w.Min)
	case w.Min > 0:
		text = "after " + seconds(w.Min) + " to " + seconds(w.Max)
	}
	if strings.ContainsAny(w.Text, "T%") || strings.Contains(w.Text, " after ") {
		text += " (" + w.Text + ")"
	}
	return text
}

func describeTI(transaction int64, dir l3.Direction) string {
	flag := 0
	if (transaction >= script.NetworkTI) == (dir == l3.Uplink) {
		flag = 1
	}
	return fmt.Sprintf("TI %d with flag %d", transaction%script.NetworkTI, flag)
}

// awaited says what the thread was waiting for.
func (d *deviation) awaited() string {
	switch a := d.node.Action.(type) {
	case *script.Message:
		if d.node.Uplink() || d.event == nil || d.event.Direction == l3.Downlink {
			return a.Name
		}
		return "nothing before the SS's " + a.Name
	case *script.Silence:
		return "silence"
	}
	return stepText(d.node)
}

// words returns the reason for a deviation, and what was expected and what was seen.
func (d *deviation) words() (reason, expected, seen string) {
	expected = d.awaited()
	if d.event != nil {
		seen = Name(d.event)
	}
	if d.kind.mobiles() {
		reason, expected, seen = d.faultWords(expected, seen)
	} else {
		reason = d.doubtWords(expected, seen)
	}
	switch {
	case d.ss:
		reason = "the SS departs from the case: " + reason
	case d.kind.mobiles() && d.node.Label == script.InitialStateLabel:
		reason = "the initial state is not confirmed: " + reason
	case d.kind.mobiles() && d.node.Phase == script.Preamble:
		reason = "the preamble goes wrong: " + reason
	case d.kind.mobiles() && d.verdict() == Inconclusive:
		reason = "the mobile leaves the initial state: " + reason
	}
	return reason, expected, seen
}

func (d *deviation) faultWords(awaited, name string) (reason, expected, seen string) {
	expected, seen = d.text, name
	switch d.kind {
	case wrongValue:
		expected, seen = d.valueWords(name)
	case wrongTransaction:
		seen += ", " + describeTI(script.Transaction(d.event.Packet.Message), d.event.Direction)
	case wrongCell:
		seen += fmt.Sprintf(" on ARFCN %d", d.event.Cell.ARFCN)
	case wrongPosition:
		seen += fmt.Sprintf(" on timeslot %d in TDMA frame %d", d.event.Packet.Header.Timeslot, d.event.Packet.Header.FrameNumber)
	case badlyCoded:
		expected, seen = "a well-formed message", name+" ("+d.text+")"
	case tooEarly, tooLate:
		expected, seen = d.window.limits(), name+" after "+seconds(d.window.Took)
	case silenceBroken:
		expected, seen = "silence for "+seconds(d.window.Min), name+" after "+seconds(d.window.Took)
	case unexpectedMessage:
		expected, seen = awaited, name+details(d.event)
	case absent:
		return "no " + awaited + " " + d.window.limits(), awaited + " " + d.window.limits(), "nothing"
	case checkFails:
		seen = d.variables()
		return strings.TrimSuffix("not met: "+d.text+" ("+seen+")", " ()"), d.text, seen
	case observedWrong:
		return "the operator saw that this was not so: " + d.text, d.text, "the operator's no"
	case ruleFail:
		return d.text, "", ""
	}
	return seen + "; expected " + expected, expected, seen
}

func (d *deviation) doubtWords(awaited, name string) string {
	switch d.kind {
	case ssDeparts:
		if d.text != "" {
			return "the SS departs from the case: " + d.text
		}
		if d.node.Uplink() {
			return "the SS departs from the case: it sent " + name + " while the mobile still had time for " + awaited
		}
		return "the SS departs from the case: " + name + "; expected " + awaited
	case captureEnds:
		if _, silent := d.node.Action.(*script.Silence); silent {
			return "the capture ends during the silence"
		}
		return "the capture ends before " + awaited
	case nothingMore:
		return "the case does not go on with " + awaited
	case noUplink:
		return "the capture has no uplink"
	case noDownlink:
		return "the capture has no downlink"
	case blank:
		return "the capture has a gap " + d.text
	case excused:
		return "no " + awaited + ", but " + d.text
	case frameLost:
		return fmt.Sprintf("the capture lost %d %s frame(s), as the LAPDm sequence numbers show", d.event.Count, d.event.Direction)
	case notCaptured:
		return "the capture lacks the " + messageOf(d.node).Name + " that must have come before " + name
	case linkLost:
		return "the connection ends before " + awaited
	case whoseRequest:
		return "a CHANNEL REQUEST during the silence may be this mobile's or another's"
	case otherAction:
		return name + " in place of " + awaited + ": the user may have done something else"
	case noBranch:
		return "no branch of the case applies to this mobile"
	case untimed:
		return fmt.Sprintf("%s may be late: it is due %s, but that counts from something that the trace does not show", name, d.window.limits())
	case unclear:
		return fmt.Sprintf("%s after %s is due %s, but the capture's clock is too unsteady to tell", name, seconds(d.window.Took), d.window.limits())
	case assumptionFails, wrongBroadcast:
		return "the test conditions are not the case's: " + d.text
	}
	return d.text
}

// telling are the fields that best say what a message means.
var telling = lookUp("gsm_a.dtap.cause", "gsm_a.dtap.call_state", "gsm_a.dtap.rej_cause", "gsm_a.rr.RRcause")

var tellingSet = field.NewSet(telling...)

func lookUp(names ...string) (ids []field.ID) {
	for _, name := range names {
		if id, ok := field.Lookup(name); ok {
			ids = append(ids, id)
		}
	}
	return ids
}

// Details returns the cause and the call state of an event's message, where it has them.
func Details(ev *track.Event) string { return strings.TrimPrefix(details(ev), ", ") }

func details(ev *track.Event) (text string) {
	if ev.Kind != track.Message {
		return ""
	}
	tree := field.Tree{Want: tellingSet}
	ev.Packet.Message.Fields(&tree)
	for _, id := range telling {
		if v, ok := tree.First(id); ok {
			text += ", " + title(id) + " " + value(id, v)
		}
	}
	return text
}

// title returns a field's name as it stands in a sentence.
func title(id field.ID) string {
	words := strings.Fields(id.Spec().Title)
	for i, word := range words {
		if runes := []rune(word); len(runes) > 1 && unicode.IsLower(runes[1]) {
			words[i] = strings.ToLower(word)
		}
	}
	return strings.TrimPrefix(strings.Join(words, " "), "DTAP ")
}

// value writes a field's value: a cause by its number, a call state by its name.
func value(id field.ID, v field.Value) string {
	text := id.Describe(v)
	if v.Kind == field.KindInt && strings.HasSuffix(strings.ToLower(id.String()), "cause") {
		return "#" + strconv.FormatInt(v.Int, 10)
	}
	if v.Kind == field.KindInt && id.String() == "umpire.ra" {
		return fmt.Sprintf("%08b", v.Int)
	}
	if v.Kind == field.KindInt && strings.HasSuffix(id.String(), "tmsi") {
		return fmt.Sprintf("0x%08x", v.Int)
	}
	return text
}

// Notable reports whether an event belongs on a running timeline.
func Notable(ev *track.Event) bool { return ev.Packet != nil && !ev.Repeat && classify(ev).significant }
