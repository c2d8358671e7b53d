package verdict

import (
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// minRedactKey is the length in bytes below which a key could be found by trying.
const minRedactKey = 16

// redactor hides what is personal. A nil one hides nothing.
type redactor struct {
	key []byte
	// dialled is the profile's number, which a reason may quote although no frame has it.
	dialled string
}

func newRedactor(opts *Options) (*redactor, error) {
	switch {
	case !opts.Redact:
		return nil, nil
	case len(opts.RedactKey) == 0:
		return &redactor{[]byte(rand.Text()), opts.Profile.Text(profile.Number)}, nil
	case len(opts.RedactKey) < minRedactKey:
		return nil, fmt.Errorf("the key for pseudonyms has %d bytes, but needs at least %d", len(opts.RedactKey), minRedactKey)
	}
	return &redactor{slices.Clone(opts.RedactKey), opts.Profile.Text(profile.Number)}, nil
}

// pseudonym returns the name that stands for an identity or a number. It has no digits,
// so that it can neither be taken for one nor hold a part of one by chance.
func (r *redactor) pseudonym(value string) string {
	const letters, length = "abcdefghijkmnpqrstuvwxyz", 10
	if r == nil || value == "" {
		return value
	}
	name := []byte("number-")
	if strings.HasPrefix(value, "0x") {
		name = []byte("tmsi-")
	} else if len(value) >= 14 && len(value) <= 16 {
		name = []byte("id-")
	}
	mac := hmac.New(sha256.New, r.key)
	mac.Write([]byte(value))
	for _, b := range mac.Sum(nil)[:length] {
		name = append(name, letters[int(b)%len(letters)])
	}
	return string(name)
}

var (
	// longIdentity matches what has the length of an IMSI or an IMEI, or more.
	longIdentity = regexp.MustCompile(`\d{15,}`)
	// suspect matches octets, TMSIs and long numbers; and frame numbers and the bits of a
	// CHANNEL REQUEST, so as to pass over them.
	suspect = regexp.MustCompile(`frame \d+|\b[01]{8}\b|\b(?:[[:xdigit:]]{2}:){2,}[[:xdigit:]]{2}\b|\b(?:0x)?[[:xdigit:]]{7,}\b`)
)

// label hides the identities in a file's name, or in words about it.
func (r *redactor) label(text string) string {
	if r == nil {
		return text
	}
	return longIdentity.ReplaceAllStringFunc(text, r.pseudonym)
}

// scrubber returns a function that hides what is personal in the words of an outcome: each
// private value of its messages, and whatever else looks like an identity or like octets.
func (r *redactor) scrubber(out *match.Outcome) func(string) string {
	if r == nil {
		return func(text string) string { return text }
	}
	var secrets []secret
	gathered := false
	return func(text string) string {
		if text == "" {
			return ""
		}
		if !gathered {
			secrets, gathered = r.secrets(out), true
		}
		for _, s := range secrets {
			text = s.replaceIn(text)
		}
		return suspect.ReplaceAllStringFunc(text, func(found string) string {
			switch {
			case strings.HasPrefix(found, "frame "), len(found) == 8 && strings.Trim(found, "01") == "":
				return found
			case strings.HasPrefix(found, "0x"), strings.Trim(found, "0123456789") == "":
				return r.pseudonym(found)
			}
			return hidden
		})
	}
}

// hidden stands for what has no pseudonym.
const hidden = "[redacted]"

// secret is a private value as a reason would write it, and what to write instead.
type secret struct{ text, instead string }

// replaceIn replaces the secret wherever it is not a part of a longer word or a frame's number.
func (s secret) replaceIn(text string) string {
	if !strings.Contains(text, s.text) {
		return text
	}
	pattern := regexp.MustCompile(`(?:frame \d+)|[\pL\pN]*` + regexp.QuoteMeta(strings.ToValidUTF8(s.text, "")) + `[\pL\pN]*`)
	return pattern.ReplaceAllStringFunc(text, func(found string) string {
		if found == s.text {
			return s.instead
		}
		return found
	})
}

// secrets lists the private values in an outcome's messages, the longest first.
func (r *redactor) secrets(out *match.Outcome) (list []secret) {
	add := func(text string, named bool) {
		s := secret{text, hidden}
		if named {
			s.instead = r.pseudonym(text)
		}
		if text != "" && !slices.Contains(list, s) {
			list = append(list, s)
		}
	}
	add(r.dialled, true)
	for _, e := range out.Timeline {
		if e.Event == nil || !e.Event.Packet.HasMessage {
			continue
		}
		for _, item := range e.Event.Packet.Fields().Items {
			// One digit or key alone tells nothing, and cannot be told from a step's label.
			if text := item.ID.Format(item.Value); item.ID.Spec().Private && item.Value.Kind != field.KindInt && len(text) > 2 {
				add(text, item.Value.Kind == field.KindString && strings.Trim(text, "0123456789") == "")
			}
		}
	}
	slices.SortStableFunc(list, func(a, b secret) int { return cmp.Compare(len(b.text), len(a.text)) })
	return list
}

// result hides what is personal in the words of a result. Its entries' octets are hidden already.
func (r *redactor) result(result *Result, out *match.Outcome) {
	if r == nil {
		return
	}
	scrub := r.scrubber(out)
	for _, text := range []*string{&result.Reason, &result.Expected, &result.Seen, &result.Outcome} {
		*text = scrub(*text)
	}
	for i, text := range result.Unverified {
		result.Unverified[i] = scrub(text)
	}
	for i := range result.Timeline {
		result.Timeline[i].Note = scrub(result.Timeline[i].Note)
	}
}

// octets returns what an Entry shows of a frame.
func (r *redactor) octets(ev *track.Event) string {
	p := ev.Packet
	switch ev.Kind {
	case track.ChannelRequest, track.AccessBurst:
		return hex.EncodeToString([]byte{p.RA})
	case track.Link, track.Fill, track.Speech:
		if r == nil {
			return hex.EncodeToString(p.Header.Payload)
		}
		block, header := make([]byte, len(p.Header.Payload)), 0
		if p.HasLink && p.Link.Defect == lapdm.NoDefect {
			header = lapdm.HeaderSize + min(max(len(block)-lapdm.SACCHBlockSize, 0), 2)
			if !p.Header.SACCH {
				header = lapdm.HeaderSize
			}
		}
		copy(block, p.Header.Payload[:min(header, len(block))])
		return hex.EncodeToString(block)
	}
	if r == nil {
		return hex.EncodeToString(p.Message.Raw)
	}
	return hex.EncodeToString(blank(p.Message))
}

// blank returns a message with zeros for all but what is known to be harmless. It keeps
// tags and lengths, so that the message can still be dissected.
func blank(m l3.Message) []byte {
	out := make([]byte, len(m.Raw))
	copy(out, m.Raw[:min(len(m.Raw)-len(m.Body()), 3)])
	// Where the message is broken, an identity may lie anywhere.
	if slices.ContainsFunc(m.Diagnostics(), func(d l3.Diagnostic) bool { return d.Kind != l3.CodingDefect && d.Kind != l3.UnknownElement }) {
		return out
	}
	for _, o := range m.Elements() {
		end := min(o.Offset+o.Length, len(m.Raw))
		value := max(end-len(o.Value), o.Offset)
		copy(out[o.Offset:], m.Raw[o.Offset:min(value+harmless(o), end)])
		if o.Element == l3.IEMobileIdentity && value < end && len(o.Value) > 4 {
			out[value] = m.Raw[value] & 0x0f // the type of the identity
		}
	}
	return out
}

// harmless returns how many octets at the start of an element's value are not personal.
func harmless(o l3.Occurrence) int {
	switch o.Element {
	case 0, l3.IERestOctets, l3.IEBody:
		return 0
	case l3.IECalledPartyBCDNumber, l3.IECallingPartyBCDNumber, l3.IEConnectedNumber, l3.IERedirectingPartyBCDNumber:
		return 1 // the type of the number
	case l3.IECause, l3.IESecondCause, l3.IECPUserData:
		return 2 // the cause without its diagnostic; the type and reference of the relay message
	}
	if o.Element.Spec().Private {
		return 0
	}
	return len(o.Value)
}
