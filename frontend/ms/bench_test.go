package ms_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/internal/datalink"
	"github.com/umpire-gsm/umpire/frontend/ms"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
	"github.com/umpire-gsm/umpire/internal/mmi"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// The tests write every message out in hexadecimal, so that they owe nothing to
// the encoder that the mobile uses.
const (
	imsi       = "08 0910101032540636"
	imei       = "08 3a35782943526203"
	imeisv     = "09 3335782943526203f1"
	tmsi       = "05 f41a2b3c4d"
	classmark2 = "03 331882"
	homeArea   = "00f110 0001"
	otherArea  = "00f110 0002"
	// With the XOR algorithm and the reference key, this challenge gives SRES ff fe fd fc.
	challenge = "ffffffffffffffffffffffffffffffff"
)

const (
	second = time.Second
	minute = time.Minute
)

// failure is the panic by which a scenario ends when the mobile deviates.
type failure string

func octets(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// padded puts an L2 pseudo length before a message, and rest octets and padding after it.
func padded(size int, message, rest string) []byte {
	m := octets(message)
	return slices.Concat([]byte{byte(len(m))<<2 | 1}, m, octets(rest), bytes.Repeat([]byte{0x2b}, size))[:size]
}

// testCell is a cell with a combined CCCH and two paging multiframes.
type testCell struct {
	arfcn                   uint16
	bsic                    uint8
	level                   int8
	offset                  int
	lai, control, selection string
	rach, rest              string
	information             [][]byte
}

var (
	combined = layer1.CCCH{Combined: true, Timeslots: 1, Multiframes: 2}
	// The cell allocation is 20, 30, 50 and 70, and the neighbours are 10, 20 and 40.
	allocation = "00000000000000200002000020080000"
	neighbours = "00000000000000000000008000080200"
)

// set changes the cell's broadcast.
func (c *testCell) set(change func(*testCell)) {
	change(c)
	c.information = [][]byte{
		padded(23, "0619"+allocation+c.rach, ""),
		padded(23, "061a"+neighbours+"02"+c.rach, ""),
		padded(23, "061b 0001"+c.lai+c.control+"21"+c.selection+c.rach, c.rest),
		padded(23, "061c"+c.lai+c.selection+c.rach, ""),
	}
}

// testChannel is a dedicated channel of the network.
type testChannel struct {
	layer1.Channel
	hopping        layer1.Hopping
	link           *datalink.Entity
	cipher         air.Cipher
	power, advance uint8
	sacch          [][]byte
	silent         bool
}

// bench is a scripted network around one mobile.
type bench struct {
	mobile  *ms.Mobile
	faults  []string
	now     int64
	cells   []*testCell
	cell    *testCell // where paging and assignments go
	ch      *testChannel
	once    []air.Block // to send in the next frame
	down    []air.Block
	heard   []air.Block // uplink, but for fill frames
	inbox   [][]byte
	lastUp  int64
	sms     *datalink.Entity
	request air.Block // the last CHANNEL REQUEST
}

func newBench(faults ...string) *bench {
	b := &bench{faults: faults, now: 1000}
	b.cell = b.addCell(20, -60, homeArea)
	b.declare()
	return b
}

// declare replaces the mobile by one with these profile items and values.
func (b *bench) declare(items ...string) {
	var p profile.Profile
	for pair := range slices.Chunk(append(items, "pixit.auth", "xor"), 2) {
		it, ok := profile.Lookup(pair[0])
		if !ok || p.Set(it, pair[1]) != nil {
			panic(pair[0])
		}
	}
	var err error
	if b.mobile, err = ms.New(&p, 1, b.faults...); err != nil {
		panic(err)
	}
}

func (b *bench) addCell(arfcn uint16, level int8, lai string) *testCell {
	c := &testCell{arfcn: arfcn, bsic: 13, level: level, lai: lai, control: "010000", selection: "c500", rach: "080000"}
	c.set(func(*testCell) {})
	b.cells = append(b.cells, c)
	return c
}

func (b *bench) check(ok bool, format string, args ...any) {
	if !ok {
		panic(failure(fmt.Sprintf(format, args...)))
	}
}

func (b *bench) step() {
	b.now++
	b.down, b.once = append(b.down[:0], b.once...), nil
	if b.now%layer1.Multiframe == layer1.BCCHStart {
		for _, c := range b.cells {
			b.down = append(b.down, air.Block{BSIC: c.bsic, Offset: c.offset, Header: gsmtap.Header{
				Channel: gsmtap.BCCH, ARFCN: c.arfcn, Signal: c.level, Payload: c.information[layer1.TC(b.now)%4],
			}})
		}
	}
	b.sendDedicated()
	for _, up := range b.mobile.Frame(b.now, b.down) {
		b.receive(up)
	}
}

func (b *bench) dedicatedBlock(sacch bool, payload []byte) air.Block {
	ch := b.ch
	return air.Block{Cipher: ch.cipher, Header: gsmtap.Header{
		Channel: ch.Type, SACCH: sacch, Timeslot: ch.Timeslot, SubSlot: ch.Sub, ARFCN: ch.hopping.ARFCN(b.now), Signal: -60, Payload: payload,
	}}
}

func (b *bench) sendDedicated() {
	switch ch := b.ch; {
	case ch == nil || ch.silent:
	case ch.Main(b.now, false):
		f, ok := ch.link.Next(b.now)
		if !ok {
			f, ok = b.sms.Next(b.now)
		}
		if ok {
			b.down = append(b.down, b.dedicatedBlock(false, f.Append(nil, lapdm.BlockSize)))
		}
	case ch.SACCH(b.now, false):
		information := ch.sacch[b.now/ch.SACCHPeriod()%int64(len(ch.sacch))]
		b.down = append(b.down, b.dedicatedBlock(true, append([]byte{ch.power, ch.advance}, information...)))
	}
}

func onSACCH(message string) []byte { return append([]byte{3, 3}, padded(19, message, "")...) }

func (b *bench) receive(up air.Block) {
	b.lastUp = b.now
	main := up.Channel.Dedicated() && !up.SACCH
	if main && lapdm.Parse(up.Payload).Fill() {
		return
	}
	up.Payload = bytes.Clone(up.Payload)
	b.heard = append(b.heard, up)
	ch := b.ch
	if !main || ch == nil || ch.silent || !b.onChannel(up) || up.Cipher != ch.cipher || !ch.Main(b.now, true) {
		return
	}
	for _, link := range []*datalink.Entity{ch.link, b.sms} {
		link.Receive(lapdm.Parse(up.Payload))
		for e, ok := link.Poll(); ok; e, ok = link.Poll() {
			if len(e.Message) > 0 {
				b.inbox = append(b.inbox, e.Message)
			}
		}
	}
}

func (b *bench) onChannel(up air.Block) bool {
	return up.Timeslot == b.ch.Timeslot && up.SubSlot == b.ch.Sub && up.ARFCN == b.ch.hopping.ARFCN(int64(up.FrameNumber))
}

// until runs until done, and returns how long that took.
func (b *bench) until(limit time.Duration, what string, done func() bool) time.Duration {
	start := b.now
	for end := start + gsmtap.Frames(limit); !done(); b.step() {
		if b.now >= end {
			panic(failure(fmt.Sprintf("no %s within %v", what, limit)))
		}
	}
	return gsmtap.Duration(b.now - start)
}

func (b *bench) wait(d time.Duration) {
	for range gsmtap.Frames(d) {
		b.step()
	}
}

// next returns the next uplink block that fits.
func (b *bench) next(limit time.Duration, what string, fits func(air.Block) bool) (found air.Block) {
	b.heard = nil
	b.until(limit, what, func() bool {
		i := slices.IndexFunc(b.heard, fits)
		if i >= 0 {
			found = b.heard[i]
		}
		b.heard = nil
		return i >= 0
	})
	return found
}

func (b *bench) silence(d time.Duration) {
	start := b.now
	b.wait(d)
	b.check(b.lastUp <= start, "the mobile transmitted during %v of silence", d)
}

func (b *bench) noMessage(d time.Duration) {
	b.wait(d)
	b.check(len(b.inbox) == 0, "unexpected %x", b.inbox)
	b.check(b.ch.link.State() == datalink.Established, "the link is gone")
}

func (b *bench) send(message string) { b.ch.link.Send(octets(message)) }

// expectAt waits for a message, which must come within a tenth of the time given.
func (b *bench) expectAt(d time.Duration, want string) {
	b.noMessage(d * 9 / 10)
	b.until(d/5, want, func() bool { return len(b.inbox) > 0 })
	b.expect(want)
}

// expect compares the next message, without its N(SD), which it returns.
func (b *bench) expect(want string) (nsd uint8) {
	b.until(3*second, want, func() bool { return len(b.inbox) > 0 })
	got := b.inbox[0]
	b.inbox = b.inbox[1:]
	if got[0]&15 != 6 {
		nsd, got[1] = got[1]>>6, got[1]&63
	}
	b.check(bytes.Equal(got, octets(want)), "got %x, want %s", got, want)
	return nsd
}

func (b *bench) ask(message, answer string) uint8 {
	b.send(message)
	return b.expect(answer)
}

func (b *bench) do(verb mmi.Verb, arg ...string) {
	if err := b.mobile.Do(mmi.Action{Verb: verb, Arg: strings.Join(arg, " ")}); err != nil {
		panic(err)
	}
}

func (b *bench) shows(want bool, sign mmi.Sign, arg ...string) {
	i := mmi.Indication{Sign: sign, Arg: strings.Join(arg, " ")}
	b.check(b.mobile.Indicates(i) == want, "indication %q is not %v", i, want)
}

// common sends a block in the next CCCH block of a paging group.
func (b *bench) common(group int, message, rest string) {
	b.until(second, "paging block", func() bool {
		g, ok := combined.Group(b.now + 1)
		return ok && (group < 0 || g == group%combined.Groups())
	})
	b.once = append(b.once, air.Block{Header: gsmtap.Header{
		Channel: gsmtap.PCH, ARFCN: b.cell.arfcn, Signal: b.cell.level, Payload: padded(23, message, rest),
	}})
	b.step()
}

const (
	ownGroup = 3 // 63 modulo 6
	anyGroup = -1
)

func (b *bench) page(identity string) { b.common(ownGroup, "0621 00"+identity, "") }

// access waits for a CHANNEL REQUEST that begins with these bits, and returns its request reference.
func (b *bench) access(limit time.Duration, cause string) string {
	b.request = b.next(limit, "CHANNEL REQUEST", func(up air.Block) bool { return up.Channel == gsmtap.RACH })
	ra := b.request.Payload[0]
	b.check(strings.HasPrefix(fmt.Sprintf("%08b", ra), cause), "cause %08b, want %s", ra, cause)
	b.check(b.request.ARFCN == b.cell.arfcn && combined.RACH(b.now), "access on %d in frame %d", b.request.ARFCN, b.now)
	return fmt.Sprintf("%02x%s", ra, reduced(b.now))
}

func reduced(frame int64) string {
	return fmt.Sprintf("%04x", frame/1326%32<<11|frame%51<<5|frame%26)
}

// activate makes a channel the one that the network listens to.
func (b *bench) activate(kind gsmtap.Channel, timeslot uint8, arfcns ...uint16) {
	ch := &testChannel{
		Channel: layer1.Channel{Type: kind, Timeslot: timeslot}, hopping: layer1.Hopping{ARFCNs: arfcns}, power: 7,
		link:  datalink.New(datalink.Config{Network: true, Channel: kind}),
		sacch: [][]byte{onSACCH("061d" + neighbours), onSACCH("061e 0001" + b.cell.lai + "21 02")},
	}
	if b.ch != nil {
		ch.cipher = b.ch.cipher
	}
	b.ch, b.sms = ch, datalink.New(datalink.Config{Network: true, Channel: kind, SAPI: 3})
}

// grant assigns SDCCH/8 0 on timeslot 1 of ARFCN 30.
func (b *bench) grant(reference string) {
	b.ch, b.inbox = nil, nil
	b.activate(gsmtap.SDCCH8, 1, 30)
	b.common(anyGroup, "063f 00 41a01e"+reference+"00 00", "")
}

// connect answers a CHANNEL REQUEST and checks the first message.
func (b *bench) connect(limit time.Duration, cause, first string) {
	b.grant(b.access(limit, cause))
	b.expect(first)
}

func (b *bench) reject(reference, wait string) {
	b.common(anyGroup, "063a 00"+reference+wait+strings.Repeat("00000000", 3), "")
}

// awaitDISC answers the mobile's release of the link.
func (b *bench) awaitDISC(limit time.Duration) {
	b.until(limit, "DISC", func() bool { return b.ch.link.State() == datalink.Idle })
	b.until(second, "UA", func() bool { return !b.ch.link.Replying() })
	b.ch = nil
}

func (b *bench) release() {
	b.send("060d 00")
	b.awaitDISC(2 * second)
	b.wait(50 * time.Millisecond)
}

// register takes the mobile from switching on to idle and updated, with a TMSI and CKSN 1.
func (b *bench) register() {
	b.connect(5*second, "000", "0508 70 00f110fffe 33"+imsi)
	b.ask("0512 01"+challenge, "0514 fffefdfc")
	b.ask("0502"+b.cell.lai+"17"+tmsi, "051b")
	b.release()
}

// paged opens a connection by paging.
func (b *bench) paged() {
	b.page(tmsi)
	b.connect(second, "100", "0627 01"+classmark2+tmsi)
}

// command sends a message and waits until it has been on the air.
func (b *bench) command(message string) {
	b.send(message)
	b.until(3*second, "transmission", func() bool { return b.ch.link.Unsent() == 0 })
}

// assign moves to a TCH/F on timeslot 2 of ARFCN 30.
func (b *bench) assign(mode string) {
	b.command("062e 0aa01e 07 63" + mode)
	b.activate(gsmtap.TCHF, 2, 30)
	b.expect("0629 00")
}
