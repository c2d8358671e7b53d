package ms_test

import (
	"bytes"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/auth"
	"github.com/umpire-gsm/umpire/internal/layer1"
	"github.com/umpire-gsm/umpire/internal/mmi"
	"github.com/umpire-gsm/umpire/internal/profile"
)

var rrScenarios = []scenario{
	randomAccess, establishmentCauses, pageModes, ciphering, classmarks, rrErrors, unansweredRelease,
	assignments, startingTimes, handovers, failedHandover, measurements, enhancedMeasurements,
}

func randomAccess(b *bench) {
	b.register()
	delays, references := map[int]bool{}, map[string]bool{}
	for range 12 {
		b.page(tmsi)
		paged := b.now
		reference := b.access(second, "100")
		first := b.now
		delays[combined.RACHSlots(paged+3, first)], references[reference[:2]] = true, true
		b.grant("00" + reference[2:]) // for another mobile
		b.access(second, "100")
		gap := combined.RACHSlots(first, b.now)
		b.check(58 <= gap && gap < 58+5, "%d slots between two requests", gap)
		b.silence(3 * second)
	}
	b.check(len(delays) > 3 && len(references) > 3, "delays %v and references %v", delays, references)

	b.page(tmsi)
	b.reject(b.access(second, "100"), "05")
	b.wait(3 * second)
	b.page(tmsi)
	b.silence(2 * second)
	b.page(tmsi)
	reference := b.access(second, "100")
	b.reject(reference, "00")
	b.activate(gsmtap.SDCCH8, 1, 30)
	b.common(anyGroup, "0639 00 49a01e 000000 00 41a01e"+reference+"00 00", "")
	b.expect("0627 01" + classmark2 + tmsi)
}

func establishmentCauses(b *bench) {
	b.cell.set(func(c *testCell) { c.selection = "c540" })
	b.register()
	refuse := func(cause string) {
		b.reject(b.access(second, cause), "00")
		b.wait(3 * second)
	}
	for needed, cause := range map[string]string{"00": "100", "10": "0001", "20": "0010", "30": "0011"} {
		b.common(ownGroup, "0621"+needed+tmsi, "")
		refuse(cause)
	}
	for verb, cause := range map[mmi.Verb]string{mmi.Dial: "0100", mmi.DialData: "0101", mmi.SMS: "0001", mmi.Emergency: "101"} {
		b.do(verb)
		refuse(cause)
	}
}

func pageModes(b *bench) {
	const own, other = "1a2b3c4d", "01020304"
	answers := func(identity string) {
		b.connect(second, "100", "0627 01"+classmark2+identity)
		b.release()
	}
	b.register()
	b.common(ownGroup+2, "0621 00"+tmsi, "")
	b.common(ownGroup, "1621 00"+tmsi, "")
	b.page("05 f0" + own)
	b.silence(2 * second)

	b.common(ownGroup, "0622 00"+other+other+"17"+imsi, "")
	answers(imsi)
	b.common(ownGroup, "0621 01 01f0", "")
	b.common(ownGroup, "0621 03 01f0", "")
	b.common(ownGroup+2, "0624 00"+other+other+other+own, "")
	answers(tmsi)
	b.common(ownGroup, "0621 02 01f0", "")
	b.common(ownGroup+1, "0622 00"+other+own, "")
	answers(tmsi)
}

func ciphering(b *bench) {
	key := air.Cipher{Algorithm: 1, Kc: auth.XOR(auth.Key(profile.Reference().Bytes(profile.Ki)), auth.Key(octets(challenge))).Kc}
	b.register()
	b.do(mmi.Dial)
	b.connect(second, "111", callRequest)
	b.command("0635 11")
	b.ch.cipher = key
	b.expect("0632 17" + imeisv)
	b.expect("0305 04" + speechBearer + dialled)
	b.ask("0635 01", "0612 6f")
	b.ask("0512 02 00000000000000000000000000000000", "0514 00010203")
	b.command("062e 0aa01e 07 95")
	b.activate(gsmtap.TCHF, 2, 30)
	b.ch.cipher.Algorithm = 3
	b.expect("0629 00")

	b.ch.cipher = air.Cipher{}
	b.send("0518 01")
	b.noMessage(second)
	b.ch.cipher = air.Cipher{Algorithm: 3, Kc: key.Kc}
	b.expect("0519" + imsi)
}

func classmarks(b *bench) {
	const classmark3, utran = "2004 60140010", "0660 0100"
	b.register()
	b.cell.set(func(c *testCell) { c.rest = "39" }) // early sending of both kinds
	b.wait(2 * second)
	b.paged()
	b.expect("0616" + classmark2 + classmark3)
	b.expect(utran)
	b.do(mmi.ChangePowerClass)
	b.expect("0616 03311882" + classmark3)
	b.do(mmi.ChangePowerClass)
	b.expect("0616" + classmark2 + classmark3)
	b.ask("0613 100188", utran)
	b.ask("0613", "0616"+classmark2+classmark3)
	b.noMessage(second)
}

func rrErrors(b *bench) {
	b.register()
	b.paged()
	b.ask("0625 02e090", "0612 61")
	b.ask("0635", "0612 60")
	b.ask("062b 0d0a 0aa01e 01 07 000155", "0612 60")
	b.ask("062e 0aa01e 07 6341", "062f 09")
	b.ask("0610 41a01e 01", "0617 41a01e 00")
	b.send("060d")
	b.awaitDISC(second)
}

func unansweredRelease(b *bench) {
	b.register()
	b.paged()
	b.command("060d 00")
	b.ch.silent = true
	for range 2 {
		b.next(second, "DISC", func(up air.Block) bool { return !up.SACCH && lapdm.Parse(up.Payload).Kind == lapdm.DISC })
	}
	b.wait(3 * second / 2)
	b.silence(3 * second)
}

// report returns the next uplink SACCH block, which must be on the network's channel.
func report(b *bench) []byte {
	up := b.next(second, "SACCH", func(up air.Block) bool { return up.SACCH })
	b.check(b.onChannel(up), "SACCH on ARFCN %d timeslot %d", up.ARFCN, up.Timeslot)
	return up.Payload
}

func assignments(b *bench) {
	b.register()
	b.paged()
	b.check(b.ask("0518 04", "0519"+tmsi) == 0, "the first N(SD) is not 0")
	b.check(b.ask("0518 04", "0519"+tmsi) == 1, "the second N(SD) is not 1")
	b.ch.link.Withhold()
	b.command("062e 0ab045 09 7201 0e") // hopping over 30, 50 and 70 with MAIO 1 and HSN 5
	b.activate(gsmtap.TCHF, 2, 30, 50, 70)
	b.ch.hopping.MAIO, b.ch.hopping.HSN, b.ch.power = 1, 5, 9
	b.expect("0629 00")
	b.check(b.expect("0519"+tmsi) == 1, "the repeat has a new N(SD)")
	b.check(report(b)[0] == 9, "the power level is not the one ordered")

	b.command("062e 0ba01e 07")
	b.ch.link.Suspend()
	b.expect("062f 6f")
}

func startingTimes(b *bench) {
	changesAt := func(frame int64, arfcns ...uint16) {
		b.check(frame > b.now+104, "the starting time is too near")
		for b.now < frame-104 {
			report(b)
		}
		b.until(second, "starting time", func() bool { return b.now == frame-1 })
		b.ch.hopping = layer1.Hopping{ARFCNs: arfcns}
		b.ask("0518 04", "0519"+tmsi)
	}
	b.register()
	b.page(tmsi)
	reference, start := b.access(second, "100"), b.now+400
	b.activate(gsmtap.SDCCH8, 1, 30)
	b.common(anyGroup, "063f 00 41b000"+reference+"00 010c 7c"+reduced(start), "82 00 02")
	b.expect("0627 01" + classmark2 + tmsi)
	changesAt(start, 50, 70)

	start = b.now + 600
	b.send("0614 41b000 0106" + reduced(start))
	changesAt(start, 30, 50)

	start = b.now + 600
	b.command("062e 0ab000 07 72010c 7c" + reduced(start) + "210102")
	b.activate(gsmtap.TCHF, 2, 30)
	b.expect("0629 00")
	changesAt(start, 50, 70)

	b.command("062e 0ba01e 07 7c" + reduced(b.now+300))
	b.activate(gsmtap.TCHF, 3, 30)
	b.wait(second / 10)
	b.silence(second)
	b.expect("0629 00")
}

// handOver commands a handover to a TCH/F of a cell, and awaits n access bursts.
func handOver(b *bench, cell, optional string, n int) {
	timeslot := b.ch.Timeslot%7 + 1
	b.command("062b 0d" + cell + "0" + string("89abcdef"[timeslot]) + "a032 5a 08" + optional)
	b.activate(gsmtap.TCHF, timeslot, 50)
	b.ch.advance = 0x7f // none is ordered
	for range n {
		up := b.next(second, "HANDOVER ACCESS", func(up air.Block) bool { return up.Channel == gsmtap.RACH })
		b.check(b.onChannel(up) && up.Payload[0] == 0x5a && up.Offset == 0, "access burst %+v", up)
	}
}

func handovers(b *bench) {
	advanceIs := func(want uint8) {
		got := report(b)[1]
		b.check(got == want, "timing advance %d, want %d", got, want)
	}
	b.addCell(10, -70, homeArea).offset = 5
	b.register()
	reach(b, "U10")
	handOver(b, "0a", "", 10)
	b.until(second, "block", func() bool { return b.ch.Main(b.now+1, false) })
	physical := lapdm.Frame{Kind: lapdm.UI, CR: true, Info: octets("062d 14")}
	b.once = append(b.once, b.dedicatedBlock(false, physical.Append(nil, lapdm.BlockSize)))
	b.expect("062c 00")
	advanceIs(20)

	handOver(b, "14", "d5", 4) // finely synchronized: 20 - 2 × 5
	b.expect("062c 00 7703 000050")
	advanceIs(10)
	handOver(b, "0a", "d3 7b0103", 4) // pseudo-synchronized: 10 + 2 × 5 - 3
	b.expect("062c 00")
	advanceIs(17)
	handOver(b, "14", "d2", 4)
	b.expect("062c 00")
	advanceIs(1)
	b.ask("062b 0d0a 0aa032 5a 08 da 7d50", "0628 08")
	inState(b, "U10")
}

func failedHandover(b *bench) {
	b.register()
	reach(b, "U10")
	b.ch.power = 12
	b.wait(second)
	old := b.ch
	handOver(b, "0a", "", 60)
	b.ch = old
	old.link.Suspend()
	sabm := b.next(second/4, "SABM", func(up air.Block) bool { return up.Channel == gsmtap.TCHF })
	b.check(sabm.Signal == 19, "back at %d dBm", sabm.Signal)
	b.expect("0628 03")
	inState(b, "U10")
}

// reported returns the BCCH-FREQ-NCELL of each neighbour in a MEASUREMENT REPORT.
func reported(block []byte) (indices []int) {
	read := func(from, n int) (v int) {
		for i := from; i < from+n; i++ {
			v = v<<1 | int(block[7+i/8]>>(7-i%8)&1)
		}
		return v
	}
	for n := range read(23, 3) {
		indices = append(indices, read(26+17*n+6, 5))
	}
	return indices
}

func measurements(b *bench) {
	b.register()
	reach(b, "U10")
	for n := range uint16(7) {
		b.addCell(1+n, int8(-50-5*int(n)), homeArea)
	}
	b.cells[2].bsic = 2 << 3
	b.addCell(512, -100, homeArea)
	reports := func(want ...int) []byte {
		b.wait(3 * second)
		block := report(b)
		b.check(slices.Equal(reported(block), want), "neighbours %v, want %v", reported(block), want)
		return block
	}
	b.ch.sacch = [][]byte{
		onSACCH("061d 30 0000000000000000000000000000 55"), onSACCH("0605 30 0000000000000000000000000000 aa"),
		onSACCH("061e 0001" + homeArea + "11 02"),
	}
	block := reports(0, 2, 3, 4, 5, 6)
	b.check(bytes.Equal(block[5:9], octets("0615 f2 32")), "BA, DTX, levels and validity are %x", block[5:9])

	b.ch.sacch = append(b.ch.sacch, onSACCH("0606 af 00 0000000000000000000000000000")) // 512, and one cell of each band
	reports(0, 2, 3, 4, 5, 8)
}

func enhancedMeasurements(b *bench) {
	b.addCell(10, -70, homeArea)
	b.register()
	b.paged()
	// BSIC 13 for each of the three neighbours.
	information := slices.Concat(octets("14 0000 8d 05 36 68"), make([]byte, 14))
	b.ch.sacch = append(b.ch.sacch, information)
	b.wait(3 * second)
	block := report(b)
	b.check(bytes.HasPrefix(block[2:], octets("10 0b 21 ff 87 47 20")), "enhanced report %x", block)

	// The same with a cell on UARFCN 10700 as the fourth, and Qsearch_C 7.
	copy(information, octets("14 00 00 8d 05 36 68 8a a7 32 01 70 00"))
	b.wait(3 * second)
	block = report(b)
	b.check(bytes.HasPrefix(block[2:], octets("10 0b 21 ff 87 47 26 e0")), "enhanced report with a UTRAN cell %x", block)
}
