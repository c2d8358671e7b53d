package track

import (
	"bytes"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

const (
	// SilenceLimit ends a connection whose SACCH has stopped for so long while
	// the capture went on.
	SilenceLimit = 8 * time.Second
	// longSilence ends one that never showed a regular SACCH.
	longSilence = 15 * time.Minute
	// regularReports is the number of SACCH blocks from which more are expected.
	regularReports = 2
	// releaseTime is how long a DISC is given for its UA or its repeat.
	releaseTime = 1500 * time.Millisecond
	// returnTime is how long after leaving a channel a mobile may come back to it.
	returnTime = 20 * time.Second
	// maxChannels limits the channels that are remembered beyond the open connections'.
	maxChannels = 8192
)

func (w *world) newChannel(cell *Cell) *Channel {
	w.lastSerial++
	return &Channel{Serial: w.lastSerial, Cell: cell}
}

// describe records the command that assigns the channel.
func (ch *Channel) describe(command *dissect.Packet, index int) {
	d := describedChannel(command.Message, index)
	ch.Command, ch.Description = command, d
	ch.Type, ch.Timeslot, ch.SubSlot = layer1.Described(d).Type, d.Timeslot, d.Subchannel
}

// locate records where the mobile really is.
func (ch *Channel) locate(p *dissect.Packet) {
	if h := &p.Header; !p.Bare {
		ch.Astray = ch.Command != nil && p.Channel != ch.id
		ch.id = p.Channel
		if ch.Command == nil || ch.Astray {
			ch.Type, ch.Timeslot, ch.SubSlot = h.Channel, h.Timeslot, h.SubSlot
		}
	}
}

// connect returns the channel of an access, and begins its connection the first time.
func (w *world) connect(a *access) *Channel {
	// Its mobile may have been merged or forgotten since the access began.
	if a.channel == nil || a.channel.connection != nil && a.channel.connection.Mobile.among == nil {
		a.channel = w.newChannel(w.cellOf(a))
	}
	ch := a.channel
	if ch.connection == nil {
		c := w.begin(w.identify(a), ch)
		c.initial, c.Joined = a.initial, a.initial == nil
		if a.request != nil {
			c.Request = a.request.Request
		}
	}
	return ch
}

// A connection that has ended is kept for resumeLimit, and looked for once in sweepEvery connections.
const (
	resumeLimit = time.Hour
	sweepEvery  = 256
)

// letOldConnectionsGo frees the channels and packets of idle mobiles, which are most of their memory.
func (w *world) letOldConnectionsGo() {
	for e := w.connected.Front(); e != nil; e = e.Next() {
		if m := e.Value.(*Mobile); !m.busy() && w.now.At-max(m.Connection.Start.At, m.Connection.LastUplink.At) > resumeLimit {
			m.Connection = w.longAgo
		}
	}
}

// begin opens a connection, and ends the mobile's last one.
func (w *world) begin(m *Mobile, ch *Channel) *Connection {
	if m.Connection != nil {
		w.end(m.Connection, Elsewhere)
	}
	if w.lastID++; w.lastID%sweepEvery == 0 {
		w.letOldConnectionsGo()
	}
	c := &Connection{ID: w.lastID, Mobile: m, Channel: ch, Start: Mark{w.now.At, w.entry.Frame}}
	c.heard = [2]time.Duration{w.witnessed, w.witnessed}
	m.Connection, ch.connection = c, c
	w.update(m).Cipher = Fact[uint8]{Known: true, Frame: w.entry.Frame}
	w.open = append(w.open, c)
	w.touch(m)
	return c
}

// end closes a connection, if it is open.
func (w *world) end(c *Connection, how Ending) {
	if c.Ending != Open {
		return
	}
	if c.Ending = how; c.Disconnected.Frame != 0 {
		c.Ending = Released
	}
	w.open = slices.DeleteFunc(w.open, func(other *Connection) bool { return other == c })
	w.cancelOrder(c)
	e := w.notice(End, c.Mobile)
	e.Connection, e.Channel, e.Cell = c, c.Channel, c.Channel.Cell
	w.sink.Event(e)
}

func (w *world) endQuietConnections() {
	for i := 0; i < len(w.open); i++ {
		c := w.open[i]
		quiet, limit := w.witnessed-max(c.heard[0], c.heard[1]), longSilence
		if w.shows.UplinkSACCH && w.shows.LAPDm || c.reports[l3.Uplink] >= regularReports {
			quiet, limit = w.witnessed-c.heard[l3.Uplink], SilenceLimit
		} else if c.reports[l3.Downlink] >= regularReports || c.ReleaseOrdered.Frame != 0 {
			limit = SilenceLimit
		}
		if c.next != nil && w.now.At-c.ordered < longestStartingTime && c.next.Command.Message.Has(l3.IEStartingTime) {
			continue
		}
		if quiet > limit || c.Disconnected.Frame != 0 && w.now.At-c.Disconnected.At > releaseTime {
			w.end(c, Silent)
			i--
		}
	}
}

// occupy gives a channel to its connection, and ends any other that was on it.
func (w *world) occupy(ch *Channel) {
	if old := w.channels[ch.id]; old != nil && old.connection != ch.connection && old.connection.Channel == old {
		w.end(old.connection, Replaced)
	}
	if len(w.channels) >= maxChannels+2*len(w.open) {
		for id, old := range w.channels {
			if c := old.connection; c.Ending != Open || old != c.Channel && old != c.previous {
				delete(w.channels, id)
			}
		}
	}
	w.channels[ch.id] = ch
}

// order notes the channel to which an assignment or a handover sends the mobile.
func (w *world) order(c *Connection, p *dissect.Packet) {
	if c.Ending != Open {
		return
	}
	w.cancelOrder(c)
	ch := w.newChannel(w.targetCell(p.Message, c.Channel.Cell))
	ch.describe(w.packet(), 0)
	ch.connection, ch.id = c, p.Targets[0]
	ch.cipher = c.Mobile.State.Cipher
	if algorithm, ok := cipherSetting(p.Message); ok {
		ch.cipher = given(algorithm, w.entry.Frame)
	}
	c.next, c.ordered = ch, w.now.At
	if ch.id != 0 {
		w.ordered[ch.id] = ch
	}
}

func (w *world) cancelOrder(c *Connection) {
	if c.next != nil && w.ordered[c.next.id] == c.next {
		delete(w.ordered, c.next.id)
	}
	c.next = nil
}

// move takes a connection to another channel.
func (w *world) move(ch *Channel, p *dissect.Packet) {
	c := ch.connection
	w.cancelOrder(c)
	old := c.Channel
	old.left, old.cipher = w.now.At, c.Mobile.State.Cipher
	c.previous, c.Channel = old, ch
	w.update(c.Mobile).Cipher = ch.cipher
	ch.locate(p)
	w.occupy(ch)
}

// comeBack takes a connection back to a channel that it has been on.
func (w *world) comeBack(old *Channel, p *dissect.Packet) *Channel {
	c := old.connection
	ch := w.newChannel(old.Cell)
	serial := ch.Serial
	if *ch = *old; old == c.Channel {
		ch.cipher = c.Mobile.State.Cipher
	}
	ch.Serial, ch.Returned, ch.sacch = serial, true, nil
	w.move(ch, p)
	ch.Astray = old.Astray
	return ch
}

// channelOf finds the stay to which a block on a dedicated channel belongs,
// and follows the mobile's changes of channel. It returns nil for nobody's.
func (w *world) channelOf(e *entry) *Channel {
	p := e.packet
	ch := w.channels[p.Channel]
	if a := e.opens; a != nil && (!a.existing || ch == nil || ch.connection.Ending != Open) {
		return w.arrive(a, ch, p)
	}
	if p.Bare {
		return w.bareChannel(ch, p)
	}
	f := &p.Link
	main := p.HasLink && !p.Header.SACCH && f.SAPI == 0 && f.Defect == lapdm.NoDefect
	establishes := main && !p.Repeat && (f.Kind == lapdm.SABM && len(f.Info) == 0 && p.Header.Uplink || f.Kind == lapdm.UA && p.LostUplink > 0 && !p.Echo)
	current := ch != nil && ch == ch.connection.Channel && ch.connection.Ending == Open

	if len(w.ordered) > 0 {
		switch next := w.ordered[p.Channel]; {
		case next == nil:
		case establishes, !current && main && f.Kind == lapdm.I:
			w.move(next, p)
			return next
		case !current, p.Kind == dissect.AccessBurst:
			return next
		}
	}
	if establishes && f.Kind == lapdm.SABM {
		switch {
		case current && ch.connection.next == nil:
			return ch
		case current, ch != nil && ch == ch.connection.previous && ch.connection.Ending == Open && w.now.At-ch.left < returnTime:
			return w.comeBack(ch, p)
		}
		if next := w.onlyOrder(); next != nil {
			w.move(next, p)
			return next
		}
		if ch == nil || ch.connection.Ending != Silent || ch != ch.connection.Channel {
			return w.join(p)
		}
	}
	if current {
		if ch.rival != nil && p.Echo {
			return w.resolveContention(ch, p)
		}
		return ch
	}
	return w.afterwards(ch, p)
}

// arrive handles the frame that carries a connection's first message.
func (w *world) arrive(a *access, there *Channel, p *dissect.Packet) *Channel {
	contended := !a.assigned && !p.Bare && p.Header.Uplink && there != nil && there.connection.Ending == Open &&
		w.now.At-there.connection.LastUplink.At < Hold && !there.connection.confirmed
	ch := w.connect(a)
	ch.locate(p)
	if p.Bare {
		ch.id = 0
	}
	if contended && there.connection.Ending == Open {
		if there.rival != nil {
			w.end(there.rival.connection, Replaced)
		}
		there.rival = ch
	} else {
		w.occupy(ch)
	}
	return ch
}

// resolveContention gives a channel to the mobile whose message the UA echoes (TS 44.006 5.4.1.4).
func (w *world) resolveContention(ch *Channel, ua *dissect.Packet) *Channel {
	rival := ch.rival
	if ch.rival = nil; !bytes.Equal(rival.connection.initial, ua.Message.Raw) {
		w.end(rival.connection, Replaced)
		return ch
	}
	w.occupy(rival)
	return rival
}

// bareChannel follows a change of channel by the message that confirms it.
func (w *world) bareChannel(ch *Channel, p *dissect.Packet) *Channel {
	if ch == nil || ch.connection.Ending != Open {
		return w.afterwards(ch, p)
	}
	if next := ch.connection.next; next != nil && p.Header.Uplink {
		switch p.Message.Type {
		case l3.AssignmentComplete, l3.HandoverComplete:
			w.cancelOrder(ch.connection)
			next.id = 0
			w.move(next, p)
			return next
		case l3.AssignmentFailure, l3.HandoverFailure:
			return w.comeBack(ch, p)
		}
	}
	return ch
}

// onlyOrder returns the one change of channel under way, if there is just one.
func (w *world) onlyOrder() (only *Channel) {
	for _, c := range w.open {
		if c.next != nil && w.now.At-c.ordered < answerTime {
			if only != nil {
				return nil
			}
			only = c.next
		}
	}
	return only
}

// afterwards attributes a block on a channel that no open connection is on.
func (w *world) afterwards(ch *Channel, p *dissect.Packet) *Channel {
	speaks := p.HasMessage && !p.Header.SACCH && (p.Bare || p.Link.Kind == lapdm.I)
	if ch == nil {
		if speaks {
			return w.join(p)
		}
		return nil
	}
	c := ch.connection
	latest := c.Mobile.Connection == c && c.Mobile.among != nil
	// The network may talk on to a mobile that has gone, so only the mobile
	// proves a connection, unless the capture lacks the uplink.
	proof := p.Header.Uplink || !w.shows.Uplink && speaks
	switch {
	case c.Ending == Silent && latest && ch == c.Channel && proof:
		c.Ending = Open
		w.open = append(w.open, c)
		return ch
	case c.Ending == Open && w.now.At-ch.left < returnTime:
		return ch
	case proof && speaks && w.now.At-max(c.Disconnected.At, c.ReleaseOrdered.At) > releaseTime:
		return w.join(p)
	case latest && ch == c.Channel && (c.Ending == Silent || w.now.At-max(c.Disconnected.At, c.ReleaseOrdered.At) < SilenceLimit):
		return ch
	}
	return nil
}

// join begins a connection whose beginning the capture lacks.
func (w *world) join(p *dissect.Packet) *Channel {
	ch := w.connect(&access{cell: p.Header.ARFCN})
	w.update(ch.connection.Mobile).Cipher = Fact[uint8]{}
	ch.locate(p)
	w.occupy(ch)
	return ch
}
