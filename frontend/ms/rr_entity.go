package ms

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/internal/datalink"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// rrState is the state of the RR entity. From rrEstablishing to rrReleasing the
// mobile is on a dedicated channel.
type rrState uint8

const (
	rrIdle              rrState = iota
	rrConnectionPending         // random access
	rrEstablishing              // contention resolution
	rrDedicated
	rrHandoverAccess // access bursts on the new channel
	rrChanging       // the link is being established on the new channel
	rrReturning      // and, that having failed, on the old one
	rrReleasing
	rrLinkLost // looking for a cell after a failure
)

// RR causes (10.5.2.31).
const (
	causeNormal                  = 0
	causeAbnormalRelease         = 1
	causeTimerExpired            = 3
	causeAdvanceOutOfRange       = 8
	causeModeUnacceptable        = 9
	causeFrequencyNotImplemented = 10
	causeNoCellAllocation        = 101
)

const (
	t3110 = 1500 * time.Millisecond
	// cellSearch is how long it takes to find a cell after losing the link (TS 45.008 6.7.2).
	cellSearch = time.Second
)

// ending is why an RR connection, or the attempt at one, is over.
type ending uint8

const (
	released ending = iota
	releasedAbnormally
	aborted // by the mobile
	linkFailed
	accessFailed
	accessRejected
)

// rrEntity is radio resource management (TS 44.018).
type rrEntity struct {
	*Mobile
	state  rrState
	paging paging
	access access
	t3122  timer

	dedicated
	vsd       uint8    // V(SD)
	loadedKey *[8]byte // from the SIM, at the last CIPHERING MODE COMMAND
	change    change
	reports   reports
	ending    ending
	release   timer // T3110, or the search for a cell
}

// rrMessages says what handles each message in dedicated mode.
var rrMessages map[l3.Type]func(*rrEntity, l3.Message)

func init() {
	rrMessages = map[l3.Type]func(*rrEntity, l3.Message){
		l3.AssignmentCommand:     (*rrEntity).onAssignmentCommand,
		l3.ChannelModeModify:     (*rrEntity).onChannelModeModify,
		l3.ChannelRelease:        (*rrEntity).onChannelRelease,
		l3.CipheringModeCommand:  (*rrEntity).onCipheringModeCommand,
		l3.ClassmarkEnquiry:      (*rrEntity).onClassmarkEnquiry,
		l3.FrequencyRedefinition: (*rrEntity).onFrequencyRedefinition,
		l3.HandoverCommand:       (*rrEntity).onHandoverCommand,
		l3.PhysicalInformation:   func(*rrEntity, l3.Message) {}, // a late repeat
		l3.RRStatus:              func(*rrEntity, l3.Message) {},
	}
}

// deliver hands a message from the main signalling link to its protocol.
func (r *rrEntity) deliver(raw []byte) {
	msg := l3.Parse(raw, l3.Downlink)
	if len(raw) < 2 || r.skipped(msg) { // 8.2
		return
	}
	switch msg.Protocol() {
	case l3.RR:
		r.receive(msg)
	case l3.MM:
		r.mm.receive(msg)
	case l3.CC:
		r.cc.receive(msg)
	case l3.SS:
		r.other.receiveSS(msg)
	default:
		if r.has(answersUnknownProtocol) {
			r.status(causeUnknownMessage)
		}
	}
}

// receive applies clause 8 to an RR message.
func (r *rrEntity) receive(msg l3.Message) {
	switch handle := rrMessages[msg.Type]; {
	case handle == nil:
		r.status(causeUnknownMessage)
	case msg.Type != l3.ChannelRelease && r.mandatoryError(msg):
		r.status(causeInvalidMandatory)
	default:
		handle(r, msg)
	}
}

func (r *rrEntity) status(cause uint8) {
	if !r.has(noRRStatus) {
		r.send(withRRCause(l3.RRStatus, cause))
	}
}

func withRRCause(t l3.Type, cause uint8) *l3.Builder {
	return uplink(t).Put(l3.IERRCause, []byte{cause})
}

// connected reports whether messages can be sent, at once or after a change of channel.
func (r *rrEntity) connected() bool { return r.state >= rrDedicated && r.state <= rrReturning }

// send queues a message on the main signalling link.
func (r *rrEntity) send(b *l3.Builder) {
	if r.connected() {
		r.link.Send(r.sequenced(b))
	}
}

// sequenced numbers an MM, CC or SS message (TS 24.007 11.2.3.2).
func (r *rrEntity) sequenced(b *l3.Builder) []byte {
	if !b.Message().Protocol().Sequenced() {
		return b.Bytes()
	}
	const release99 = 2 // the revision level
	modulus := uint8(2)
	if c := r.idle.serving; c != nil && c.release99 && r.classmark1()[0]>>5&3 == release99 {
		modulus = 4
	}
	b.SetNSD(r.vsd % modulus)
	r.vsd += bit(!r.has(stuckSequenceNumber))
	return b.Bytes()
}

// onLinkEvent takes an indication from the main signalling link.
func (r *rrEntity) onLinkEvent(e datalink.Event) {
	switch {
	case r.state == rrReleasing:
	case e.Kind == datalink.Data:
		r.deliver(e.Message)
	case e.Kind == datalink.Up:
		r.linkEstablished()
	case e.Kind == datalink.ContentionLost && r.state == rrEstablishing:
		r.contentionLost()
	case e.Kind == datalink.Released:
		r.beginRelease(releasedAbnormally)
	default:
		r.lowerLayerFailure()
	}
}

func (r *rrEntity) linkEstablished() {
	was := r.state
	r.state = rrDedicated
	switch was {
	case rrEstablishing:
		r.sendEarlyClassmark()
		r.mm.connectionEstablished()
	case rrChanging:
		r.cc.channelChanged()
	}
}

// lowerLayerFailure follows 3.4.3.3, 3.4.4.4 and 3.4.13.2.
func (r *rrEntity) lowerLayerFailure() {
	if r.state == rrChanging || r.state == rrHandoverAccess {
		r.returnToOldChannel(causeProtocolError)
		return
	}
	r.leave()
	r.state = rrLinkLost
	r.start(&r.release, cellSearch, func() { r.becomeIdle(linkFailed) })
}

// onChannelRelease follows 3.4.13.1.1.
func (r *rrEntity) onChannelRelease(msg l3.Message) {
	switch {
	case r.has(ignoresChannelRelease):
	case r.has(noDISC):
		r.becomeIdle(released)
	case octet(msg, l3.IERRCause) == causeAbnormalRelease:
		r.disconnect(releasedAbnormally)
	default:
		r.disconnect(released)
	}
}

// abort ends the connection at the request of MM (3.4.13.3).
func (r *rrEntity) abort() {
	switch {
	case r.state == rrDedicated:
		r.disconnect(aborted)
	case r.state != rrIdle && r.state < rrReleasing:
		r.becomeIdle(aborted)
	}
}

func (r *rrEntity) disconnect(why ending) {
	r.link.Release()
	r.beginRelease(why)
}

// beginRelease waits for the link to be gone, or for T3110.
func (r *rrEntity) beginRelease(why ending) {
	r.state, r.ending = rrReleasing, why
	r.start(&r.release, unless(r.Mobile, lingersAfterRelease, t3110, 4*t3110), func() { r.becomeIdle(why) })
}

// becomeIdle returns to idle mode and tells MM why.
func (r *rrEntity) becomeIdle(why ending) {
	hadChannel := r.state > rrConnectionPending
	r.leave()
	r.access.t3126.stop()
	r.release.stop()
	r.state = rrIdle
	if hadChannel {
		r.paging = paging{}
	}
	r.mm.connectionEnded(why)
	if r.state != rrIdle || !r.on {
		return
	}
	if hadChannel {
		r.idle.returnTo(r.channel.cell)
	} else if r.idle.scanned {
		r.idle.selectCell()
	}
	r.mm.proceed()
}

// cellChanged forgets what held only in the previous cell.
func (r *rrEntity) cellChanged() {
	r.paging = paging{}
	r.t3122.stop()
}

// onCipheringModeCommand follows 3.4.7.2.
func (r *rrEntity) onCipheringModeCommand(msg l3.Message) {
	setting, key := octet(msg, l3.IECipherModeSetting), r.sim.kc
	if setting&1 != 0 && (r.channel.cipher.Algorithm != 0 || !r.supportsAlgorithm(setting)) {
		r.status(causeProtocolError)
		return
	}
	r.loadedKey = &key
	if !r.has(neverCiphers) {
		r.setCipher(&r.channel, setting)
	}
	complete := uplink(l3.CipheringModeComplete)
	if wanted := octet(msg, l3.IECipherResponse)&1 != 0; wanted != r.has(wrongCipherResponse) {
		complete.Put(l3.IEMobileEquipmentIdentity, r.mm.identityOfType(l3.IMEISV).Bytes())
	}
	r.send(complete)
	r.mm.cipheringSet()
}

// supportsAlgorithm reports whether a Cipher Mode Setting names an algorithm of the mobile.
func (r *rrEntity) supportsAlgorithm(setting uint8) bool {
	algorithms := [...]profile.Item{profile.A51, profile.A52, profile.A53}
	n := int(setting >> 1 & 7)
	return n < len(algorithms) && r.supports(algorithms[n])
}

// setCipher applies a Cipher Mode Setting (10.5.2.9) with the loaded key.
func (r *rrEntity) setCipher(ch *channel, setting uint8) {
	ch.cipher.Algorithm, ch.cipher.Kc = 0, [8]byte{}
	if setting&1 != 0 {
		ch.cipher.Algorithm, ch.cipher.Kc = setting>>1&7+1, unless(r.Mobile, usesNewestKey, *r.loadedKey, r.sim.kc)
	}
}
