package ms

import (
	"bytes"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/internal/datalink"
	"github.com/umpire-gsm/umpire/gsmtap"
)

const (
	smsSAPI = 3
	// sacchHeader is the length of the layer 1 header (TS 44.004 7.1).
	sacchHeader = 2
	// trafficSACCHSpan is how long a SACCH block of a TCH is on the air, in frames.
	trafficSACCHSpan = 3*26 + 1
	// silenceFrame is where a TCH sends its silence descriptor under DTX (TS 45.008 8.3).
	silenceFrame = 52
)

// dedicated is the use of one dedicated channel: layers 1 and 2.
type dedicated struct {
	channel       channel
	link, smsLink *datalink.Entity
	arriving      []arrival

	linkTimeout, linkCounter int // RADIO_LINK_TIMEOUT and S of TS 45.008 5.2
	sacchHeard               int64
	smsHadSACCH              bool // the last SACCH block was not a report
	buffer                   []byte
}

// arrival is a block that is still on the air.
type arrival struct {
	complete int64
	sacch    bool
	payload  []byte
}

// radioLinkTimeout reads Cell Options, of the BCCH or the SACCH.
func radioLinkTimeout(options uint8) int { return 4 * (int(options&15) + 1) }

// tune moves to a channel, with idle data links.
func (r *rrEntity) tune(ch channel) {
	r.leave()
	r.channel, r.linkCounter = ch, r.linkTimeout
	r.link = datalink.New(datalink.Config{Channel: ch.Type})
	pending := r.smsLink
	r.smsLink = datalink.New(datalink.Config{Channel: ch.Type, SAPI: smsSAPI, SACCH: ch.Traffic()})
	if pending != nil && r.connected() {
		for _, message := range pending.Suspend() {
			r.smsLink.Send(message)
		}
	}
}

// leave stops all reception on the channel.
func (r *rrEntity) leave() {
	r.arriving = nil
	r.change.t3124.stop()
}

func (r *rrEntity) onChannel() bool { return r.state >= rrEstablishing && r.state <= rrReleasing }

// hearDedicated takes a block of any dedicated channel, and keeps it until it
// is complete if the mobile is tuned to it and can decipher it.
func (r *rrEntity) hearDedicated(b *air.Block) {
	ch := &r.channel
	if !r.onChannel() || r.now < ch.opens || b.Channel != ch.Type || b.Timeslot != ch.Timeslot || b.SubSlot != ch.Sub ||
		b.ARFCN != ch.hopping(r.now).ARFCN(r.now) || b.Cipher != ch.cipher || len(b.Payload) != lapdm.BlockSize {
		return
	}
	r.reports.level = b.Signal
	span := ch.Span()
	if b.SACCH {
		if r.sacchHeard = r.now; ch.Traffic() {
			span = trafficSACCHSpan
		}
	} else if lapdm.Parse(b.Payload).Fill() {
		return
	}
	r.arriving = append(r.arriving, arrival{r.now + span, b.SACCH, bytes.Clone(b.Payload)})
}

// transmit runs one frame outside idle mode.
func (r *rrEntity) transmit() {
	if r.state == rrConnectionPending {
		r.sendChannelRequest()
		return
	}
	r.completeArrivals()
	if r.onChannel() && r.now >= r.channel.opens {
		r.watchRadioLink()
	}
	switch ch := &r.channel; {
	case !r.onChannel() || r.now < ch.opens:
	case r.state == rrHandoverAccess:
		r.sendHandoverAccess()
	case ch.Main(r.now, true):
		r.sendMain()
		r.pollLinks()
	case ch.SACCH(r.now, true) && r.state != rrReleasing:
		r.sendSACCH()
	default:
		r.sendSpeech()
	}
}

func (r *rrEntity) completeArrivals() {
	for i := 0; i < len(r.arriving); i++ {
		a := r.arriving[i]
		if a.complete > r.now {
			continue
		}
		r.arriving = append(r.arriving[:i], r.arriving[i+1:]...)
		i--
		if a.sacch {
			r.receiveSACCH(a.payload)
		} else {
			r.receiveMain(lapdm.Parse(a.payload))
		}
		r.pollLinks()
	}
}

func (r *rrEntity) receiveMain(f lapdm.Frame) {
	switch {
	case r.state == rrHandoverAccess:
		if msg := l3.Parse(f.Info, l3.Downlink); f.Kind == lapdm.UI && msg.Type == l3.PhysicalInformation {
			r.onPhysicalInformation(msg)
		}
	case f.SAPI == smsSAPI && !r.smsLink.SACCH:
		r.smsLink.Receive(f)
	default:
		r.link.Receive(f)
	}
}

func (r *rrEntity) receiveSACCH(block []byte) {
	if r.state == rrHandoverAccess {
		return
	}
	if !r.has(ignoresPowerCommand) {
		r.channel.power = block[0] & 31
	}
	if advance := block[1] & 0x7f; advance <= maxAdvance {
		r.channel.advance = advance
	}
	var f lapdm.Frame
	f.Decode(block[sacchHeader:], lapdm.SACCHFormat(block[sacchHeader:], false))
	switch {
	case f.Format == lapdm.FormatBter:
		r.reports.readInformation(l3.ParseShort(f.Info, l3.Downlink))
	case f.Format == lapdm.FormatB4:
		r.readSACCHInformation(l3.ParseBlock(f.Info, l3.Downlink))
	case r.smsLink.SACCH:
		r.smsLink.Receive(f)
	}
}

// pollLinks passes on what the data links have to tell.
func (r *rrEntity) pollLinks() {
	for r.onChannel() {
		if e, ok := r.link.Poll(); ok {
			r.onLinkEvent(e)
		} else if e, ok := r.smsLink.Poll(); !ok {
			break
		} else if e.Kind == datalink.Data && r.connected() {
			r.other.receiveSMS(l3.Parse(e.Message, l3.Downlink))
		}
	}
	if r.state == rrReleasing && r.link.State() == datalink.Idle && !r.link.Replying() && !r.has(lingersAfterRelease) {
		r.becomeIdle(r.ending)
	}
}

// watchRadioLink counts the downlink SACCH blocks (TS 45.008 5.2).
func (r *rrEntity) watchRadioLink() {
	switch {
	case r.state == rrReleasing || !r.channel.SACCH(r.now, false):
	case r.sacchHeard == r.now:
		r.linkCounter = min(r.linkCounter+2, r.linkTimeout)
	case r.has(noRadioLinkTimeout):
	default:
		if r.linkCounter--; r.linkCounter <= 0 {
			r.lowerLayerFailure()
		}
	}
}

// sendMain fills a block of the SDCCH or FACCH: with signalling, with the
// user's traffic, or else with a fill frame.
func (r *rrEntity) sendMain() {
	f, ok := r.link.Next(r.now)
	if !ok && !r.smsLink.SACCH {
		f, ok = r.nextSMSFrame()
	}
	switch {
	case ok:
	case r.state == rrReleasing && !r.has(lingersAfterRelease), r.link.State() == datalink.Establishing:
		return
	case r.cc.speaking() || r.cc.transferring():
		r.sendSpeech()
		return
	default:
		f = datalink.Fill(false)
	}
	r.buffer = f.Append(r.buffer[:0], lapdm.BlockSize)
	r.emitDedicated(r.channel.Type, false, r.buffer)
}

// sendSMS queues a message on SAPI 3.
func (r *rrEntity) sendSMS(b *l3.Builder) {
	if r.connected() {
		r.smsLink.Send(b.Bytes())
	}
}

func (r *rrEntity) nextSMSFrame() (lapdm.Frame, bool) {
	if r.state != rrDedicated {
		return lapdm.Frame{}, false
	}
	if r.smsLink.State() == datalink.Idle && r.smsLink.Unacknowledged() > 0 {
		r.smsLink.Establish(nil)
	}
	return r.smsLink.Next(r.now)
}

// sendSACCH sends a measurement report or, in at most every other block, a frame of SAPI 3.
func (r *rrEntity) sendSACCH() {
	var f lapdm.Frame
	if r.smsLink.SACCH && !r.smsHadSACCH {
		f, r.smsHadSACCH = r.nextSMSFrame()
	} else {
		r.smsHadSACCH = false
	}
	if !r.smsHadSACCH {
		f = r.nextReport()
	}
	ch := &r.channel
	r.buffer = append(r.buffer[:0], r.usablePower(ch.cell, ch.power), ch.advance)
	r.buffer = f.Append(r.buffer, lapdm.SACCHBlockSize)
	r.emitDedicated(ch.Type, true, r.buffer)
}

// Speech frames of silence: GSMTAP's codec octet, and the codec's frame with its signature.
var (
	halfRateFrame = append([]byte{0}, make([]byte, 15)...)
	fullRateFrame = append([]byte{1, 0xd0}, make([]byte, 32)...)
	enhancedFrame = append([]byte{2, 0xc0}, make([]byte, 30)...)
)

// sendSpeech sends a speech frame while the audio path is connected. Nobody
// talks, so under DTX there are only silence descriptors.
func (r *rrEntity) sendSpeech() {
	ch := &r.channel
	switch {
	case r.state != rrDedicated || !ch.Speech(r.now) || !r.cc.speaking():
	case r.usesDTX() && r.now%ch.SACCHPeriod() != silenceFrame+int64(ch.Sub):
	case ch.Type == gsmtap.TCHH:
		r.emitDedicated(gsmtap.VoiceH, false, halfRateFrame)
	case ch.mode == speechV2:
		r.emitDedicated(gsmtap.VoiceF, false, enhancedFrame)
	default:
		r.emitDedicated(gsmtap.VoiceF, false, fullRateFrame)
	}
}

func (r *rrEntity) emitDedicated(kind gsmtap.Channel, sacch bool, payload []byte) {
	ch := &r.channel
	hopping := ch.hopping(r.now)
	b := air.Block{
		Header: gsmtap.Header{
			Channel: kind, SACCH: sacch, ARFCN: hopping.ARFCN(r.now), Timeslot: ch.Timeslot, SubSlot: ch.Sub, Payload: payload,
		},
		BSIC: ch.bsic, TSC: ch.tsc, Hopping: hopping,
	}
	if kind != gsmtap.RACH {
		b.Cipher, b.Offset = ch.cipher, int(ch.advance)
	}
	r.emit(b, ch.power)
}

// emit completes the header of an uplink block and sends it at a power control level.
func (r *rrEntity) emit(b air.Block, power uint8) {
	b.Version, b.Type, b.Uplink, b.FrameNumber = 2, gsmtap.TypeUm, true, r.frameNumber()
	b.PCS = r.band(b.ARFCN) == 1900
	b.Signal = int8(r.levelPower(b.ARFCN, r.usablePower(b.ARFCN, power)))
	r.up = append(r.up, b)
}

func (r *rrEntity) frameNumber() uint32 { return uint32(r.now % gsmtap.Hyperframe) }
