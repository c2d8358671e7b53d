package datalink

import (
	"bytes"

	"github.com/umpire-gsm/umpire/dissect/lapdm"
)

// Receive takes a frame from the peer. Defective frames, UI frames and frames
// of another SAPI are ignored.
func (e *Entity) Receive(f lapdm.Frame) {
	if f.Defect != lapdm.NoDefect || f.SAPI != e.SAPI {
		return
	}
	command := f.Command(e.Network)
	switch {
	case f.Kind == lapdm.SABM && command:
		e.onSABM(f)
	case f.Kind == lapdm.DISC && command:
		e.onDISC(f)
	case f.Kind == lapdm.UA && !command && f.PF:
		e.onUA(f)
	case f.Kind == lapdm.DM && !command:
		e.onDM(f)
	case f.Kind == lapdm.I && command, f.Kind.Supervisory():
		e.onNumbered(f, command)
	}
}

// onSABM follows 5.4.1 and 5.6.3.
func (e *Entity) onSABM(f lapdm.Frame) {
	switch {
	case len(f.Info) > 0 && !e.Network:
		return
	case e.state == Releasing:
		e.reply = lapdm.Frame{Kind: lapdm.DM, PF: f.PF}
		return
	case e.state == Established && len(f.Info) > 0:
		// A repeat, or a second mobile: either way the first message is echoed.
		if e.first == nil {
			return
		}
	default:
		e.restart(Established)
		if len(f.Info) > 0 {
			e.first = bytes.Clone(f.Info)
		}
		e.emit(Up, bytes.Clone(e.first))
	}
	e.reply = lapdm.Frame{Kind: lapdm.UA, PF: f.PF, Info: e.first}
}

func (e *Entity) onDISC(f lapdm.Frame) {
	kind := lapdm.DM
	if e.state == Established || e.state == Releasing {
		kind = lapdm.UA
		e.end(Released)
	}
	e.reply = lapdm.Frame{Kind: kind, PF: f.PF}
}

func (e *Entity) onUA(f lapdm.Frame) {
	switch {
	case !e.waiting:
	case e.state == Releasing:
		e.end(Released)
	case e.state != Establishing:
	case bytes.Equal(f.Info, e.first):
		e.restart(Established)
		e.emit(Up, nil)
	default:
		e.end(ContentionLost)
	}
}

func (e *Entity) onDM(f lapdm.Frame) {
	switch {
	case e.state == Releasing && f.PF:
		e.end(Released)
	case e.state == Establishing && f.PF, e.state == Established && (!f.PF || e.retries > 0):
		e.end(Failed)
	}
}

// onNumbered handles I and supervisory frames (5.5.2 to 5.5.5, 5.7).
func (e *Entity) onNumbered(f lapdm.Frame, command bool) {
	poll := command && f.PF
	if e.state != Established {
		if e.state == Idle && poll {
			e.reply = lapdm.Frame{Kind: lapdm.DM, PF: true}
		}
		return
	}
	e.first = nil
	switch {
	case e.waiting && f.NR == (e.vs+1)%8:
		e.acknowledged()
	case f.NR != e.vs:
		e.end(Failed) // 5.7.4
		return
	case f.Kind == lapdm.REJ:
		e.expiry = 0
	case f.Kind == lapdm.RNR:
		e.retries = 0
	}
	if f.Kind == lapdm.I {
		e.onI(f)
		return
	}
	e.peerBusy = f.Kind == lapdm.RNR
	if poll {
		e.reply = lapdm.Frame{Kind: lapdm.RR, PF: true}
	}
}

func (e *Entity) acknowledged() {
	if sent := e.segment(); sent.More {
		e.offset += len(sent.Info)
	} else {
		e.queue, e.offset = e.queue[1:], 0
	}
	e.vs, e.waiting, e.retries = (e.vs+1)%8, false, 0
}

func (e *Entity) onI(f lapdm.Frame) {
	if e.withheld {
		return
	}
	if f.NS != e.vr {
		if !e.rejecting || f.PF {
			e.reply, e.rejecting = lapdm.Frame{Kind: lapdm.REJ, PF: f.PF}, true
		}
		return
	}
	if len(e.partial)+len(f.Info) > MaxMessage {
		e.end(Failed)
		return
	}
	e.vr, e.rejecting = (e.vr+1)%8, false
	e.partial = append(e.partial, f.Info...)
	if !f.More {
		e.emit(Data, e.partial)
		e.partial = nil
	}
	if f.PF {
		e.reply = lapdm.Frame{Kind: lapdm.RR, PF: true}
	} else {
		e.ackDue = true
	}
}
