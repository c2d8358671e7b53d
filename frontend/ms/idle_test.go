package ms_test

import "github.com/umpire-gsm/umpire/internal/mmi"

var idleScenarios = []scenario{reselection, noCoverage, forbiddenAreas, manualSelection, networkSearch}

const offAir = -120

func reselection(b *bench) {
	other := b.addCell(10, -70, otherArea)
	b.register()
	other.level = -50 // within the hysteresis of 12 dB
	b.silence(20 * second)
	other.level, b.cell = -45, other
	connectAt(b, 5*second+second/4, updating("0"))
	b.send("0504 0c")
	b.release()
	b.silence(minute) // a forbidden area is no reason to leave its cell
	other.level, b.cell = offAir, b.cells[0]
	b.register()
}

func noCoverage(b *bench) {
	b.addCell(10, -50, homeArea).set(func(c *testCell) { c.rach = "0a0000" }) // barred
	b.register()
	b.shows(true, mmi.Service)
	b.cell.level = offAir
	b.wait(10 * second)
	b.do(mmi.Emergency)
	b.silence(10 * second)
	b.shows(false, mmi.Service)
}

func forbiddenAreas(b *bench) {
	other := b.addCell(10, -70, otherArea)
	for _, b.cell = range []*testCell{b.cell, other} {
		b.connect(5*second, "000", unregistered)
		b.send("0504 0d")
		b.release()
	}
	b.silence(minute)
	other.set(func(c *testCell) { c.lai = "00f110 0003" })
	b.register()
}

func manualSelection(b *bench) {
	other := b.addCell(10, -70, "00f120 0001")
	b.register()
	b.do(mmi.SelectPLMN, "manual")
	b.shows(true, mmi.PLMNList, "00101 00102")
	b.shows(false, mmi.PLMNList, "00103")
	b.cell.level, b.cell = offAir, other
	b.silence(minute)
	b.do(mmi.SelectPLMN, "00102")
	b.connect(2*second, "000", updating("0"))
	b.send("0504 0b")
	b.release()
	b.silence(minute)
	b.do(mmi.SelectPLMN, "00102")
	b.register()
	b.shows(true, mmi.PLMN, "00102")
}

func networkSearch(b *bench) {
	b.do(mmi.SIM, "search-period=6 preferred=00203,00202")
	b.cell.set(func(c *testCell) { c.lai = "00f220 0001" })
	b.register()
	b.addCell(10, -50, homeArea)
	b.cell = b.addCell(40, -80, "00f230 0001")
	b.silence(5 * minute)
	b.connect(minute, "000", "0508 10 00f220 0001 33"+tmsi)
}
