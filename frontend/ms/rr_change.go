package ms

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// The kinds of handover, as the Synchronization Indication codes them (10.5.2.39).
const (
	nonSynchronized = iota
	finelySynchronized
	preSynchronized
	pseudoSynchronized

	reportTimeDifference = 0x04 // ROT
	refuseFarCell        = 0x08 // NCI
)

const (
	// synchronizedBursts is the number of access bursts in a synchronized handover.
	synchronizedBursts = 4
	t3124              = 320 * time.Millisecond
	t3124OnSDCCH       = 675 * time.Millisecond
)

// change is an assignment or a handover in progress.
type change struct {
	old     channel
	reports reports // of the old cell
	failure l3.Type // what reports that it failed

	reference    uint8
	synchronized bool
	bursts       int
	t3124        timer
}

// onAssignmentCommand follows 3.4.3.1.
func (r *rrEntity) onAssignmentCommand(msg l3.Message) {
	if r.has(ignoresAssignment) {
		return
	}
	ch, cause := r.commandedChannel(r.channel, msg)
	if cause != causeNormal {
		r.send(withRRCause(l3.AssignmentFailure, cause))
		return
	}
	r.change = change{old: r.channel, reports: r.reports, failure: l3.AssignmentFailure}
	r.switchTo(ch, withRRCause(l3.AssignmentComplete, unless[uint8](r.Mobile, wrongRRCause, causeNormal, causeProtocolError)))
	r.establishLink(rrChanging)
}

// commandedChannel applies what ASSIGNMENT COMMAND and HANDOVER COMMAND share.
func (r *rrEntity) commandedChannel(ch channel, msg l3.Message) (channel, uint8) {
	if cause := r.describe(&ch, msg, l3.IEChannelDescription); cause != causeNormal {
		return ch, cause
	}
	if msg.Has(l3.IEChannelMode) {
		ch.mode = channelMode(octet(msg, l3.IEChannelMode))
	} else if !ch.Traffic() {
		ch.mode = signallingOnly
	}
	if !r.supportsMode(ch.mode, ch.Channel) {
		return ch, causeModeUnacceptable
	}
	if msg.Has(l3.IECipherModeSetting) {
		setting := octet(msg, l3.IECipherModeSetting)
		if setting&1 != 0 && (r.loadedKey == nil || !r.supportsAlgorithm(setting)) {
			return ch, causeProtocolError
		}
		r.setCipher(&ch, setting)
	}
	if !r.has(ignoresPowerCommand) {
		ch.power = octet(msg, l3.IEPowerCommand) & 31
	}
	return ch, causeNormal
}

// switchTo suspends the link and moves to another channel. There first is sent,
// and then the MM and CM messages that were not acknowledged (3.1.4.3).
func (r *rrEntity) switchTo(ch channel, first *l3.Builder) {
	pending := r.link.Suspend()
	r.tune(ch)
	r.link.Send(first.Bytes())
	for _, raw := range pending {
		switch msg := l3.Parse(raw, l3.Uplink); {
		case msg.Protocol() == l3.RR, r.has(losesUnacknowledged):
		case r.has(renumbersRepeat):
			r.send(l3.Edit(msg))
		default:
			r.link.Send(raw)
		}
	}
}

func (r *rrEntity) establishLink(state rrState) {
	r.state = state
	r.link.Establish(nil)
}

// returnToOldChannel follows 3.4.3.3 and 3.4.4.4.
func (r *rrEntity) returnToOldChannel(cause uint8) {
	if r.has(neverReturns) {
		r.state = rrReturning
		r.lowerLayerFailure()
		return
	}
	old := r.change.old
	old.power = unless(r.Mobile, keepsNewPower, old.power, r.channel.power)
	r.reports = r.change.reports
	r.switchTo(old, withRRCause(r.change.failure, unless(r.Mobile, wrongRRCause, cause, causeNormal)))
	r.establishLink(rrReturning)
}

// onHandoverCommand follows 3.4.4.1.
func (r *rrEntity) onHandoverCommand(msg l3.Message) {
	target, err := l3.ParseCellDescription(element(msg, l3.IECellDescription))
	if err != nil || r.has(ignoresHandover) {
		return
	}
	ch := r.channel
	if target.ARFCN != ch.cell {
		ch.allocation = nil // the command must bring the new cell's own
	}
	ch.cell, ch.bsic = target.ARFCN, target.BSIC()
	ch, cause := r.commandedChannel(ch, msg)

	indication, difference := octet(msg, l3.IESynchronizationIndication), r.timeDifference(target.ARFCN)
	advance := newAdvance(msg, indication&3, difference)
	if cause == causeNormal && advance > maxAdvance && indication&refuseFarCell != 0 {
		cause = causeAdvanceOutOfRange
	}
	if cause != causeNormal {
		r.send(withRRCause(l3.HandoverFailure, cause))
		return
	}
	ch.advance = unless(r.Mobile, keepsTimingAdvance, min(advance, maxAdvance), ch.advance)

	complete := withRRCause(l3.HandoverComplete, causeNormal)
	if indication&reportTimeDifference != 0 {
		coded := unless(r.Mobile, wrongTimeDifference, difference, difference+16) << 3 // 21 bits, 10.5.2.21a
		complete.Put(l3.IEMobileObservedTimeDifference, []byte{byte(coded >> 16), byte(coded >> 8), byte(coded)})
	}
	r.change = change{
		old: r.channel, reports: r.reports, failure: l3.HandoverFailure,
		reference:    octet(msg, l3.IEHandoverReference) ^ bit(r.has(wrongHandoverReference)),
		synchronized: indication&3 != nonSynchronized,
	}
	r.reports = reports{level: r.reports.level, nccPermitted: r.reports.nccPermitted}
	r.switchTo(ch, complete)
	r.state = rrHandoverAccess
}

// timeDifference returns the observed time difference to a cell plus the
// present timing advance, in half bit periods (TS 45.010 annex A).
func (r *rrEntity) timeDifference(target uint16) int {
	difference := int(r.channel.advance)
	if from, to := r.idle.cellAt(r.channel.cell), r.idle.cellAt(target); from != nil && to != nil {
		difference += 2 * (to.offset - from.offset)
	}
	return difference
}

// newAdvance returns the timing advance in the new cell, modulo 256 (TS 45.010 6.6).
func newAdvance(msg l3.Message, kind uint8, difference int) uint8 {
	switch {
	case kind == finelySynchronized:
		return uint8(difference)
	case kind == pseudoSynchronized:
		return uint8(difference) - octet(msg, l3.IERealTimeDifference)
	case kind == preSynchronized && msg.Has(l3.IETimingAdvance):
		return octet(msg, l3.IETimingAdvance)
	case kind == preSynchronized:
		return 1
	}
	return 0 // until PHYSICAL INFORMATION tells
}

// sendHandoverAccess follows 3.4.4.2.
func (r *rrEntity) sendHandoverAccess() {
	c := &r.change
	if !r.channel.Burst(r.now) {
		return
	}
	r.buffer = append(r.buffer[:0], c.reference)
	r.emitDedicated(gsmtap.RACH, false, r.buffer)
	c.bursts++
	switch {
	case c.synchronized && c.bursts == synchronizedBursts:
		r.establishLink(rrChanging)
	case !c.synchronized && c.bursts == 1:
		wait := t3124OnSDCCH
		if r.channel.Traffic() {
			wait = t3124
		}
		r.start(&c.t3124, wait, func() { r.returnToOldChannel(causeTimerExpired) })
	}
}

func (r *rrEntity) onPhysicalInformation(msg l3.Message) {
	if r.change.synchronized || r.skipped(msg) || r.mandatoryError(msg) {
		return
	}
	r.change.t3124.stop()
	if !r.has(keepsTimingAdvance) {
		r.channel.advance = min(octet(msg, l3.IETimingAdvance), maxAdvance)
	}
	r.establishLink(rrChanging)
}
