package ms_test

import (
	"time"

	"github.com/umpire-gsm/umpire/internal/mmi"
)

var mmScenarios = []scenario{
	commonProcedures, attachAndDetach, periodicUpdating, failedUpdating, failedAccess,
	invalidSIM, serviceRequests, followOn,
}

const (
	unregistered = "0508 70 00f110fffe 33" + imsi
	emergency    = "030e 04" + speechBearer
)

func updating(kind string) string { return "0508 1" + kind + homeArea + "33" + tmsi }

// connectAt is connect for a CHANNEL REQUEST that must come within two seconds after d.
func connectAt(b *bench, d time.Duration, first string) {
	b.silence(d - second/4)
	b.connect(2*second, "000", first)
}

func accept(b *bench) {
	b.send("0502" + b.cell.lai)
	b.release()
}

func commonProcedures(b *bench) {
	b.register()
	b.paged()
	for kind, identity := range map[string]string{"01": imsi, "02": imei, "03": imeisv, "fc": tmsi} {
		b.ask("0518"+kind, "0519"+identity)
	}
	b.ask("0518 0f", "0531 60")
	b.ask("0500", "0531 61")
	b.ask("0521", "0531 62")
	b.send("0532 4305 84d4f29c0e")
	b.ask("051a"+homeArea+imsi, "051b")
	b.ask("0518 04", "0519 01f0")
	b.shows(true, mmi.NetworkName, "Test")
}

func attachAndDetach(b *bench) {
	b.register()
	b.do(mmi.PowerOff)
	b.silence(second)
	b.do(mmi.PowerOn)
	b.silence(30 * second)
	b.cell.set(func(c *testCell) { c.control = "410000" })
	b.silence(5 * second)
	for _, verbs := range [][2]mmi.Verb{{mmi.PowerOff, mmi.PowerOn}, {mmi.SIMRemove, mmi.SIMInsert}} {
		b.do(verbs[0])
		b.connect(second, "111", "0501 33"+tmsi)
		b.release()
		b.silence(5 * second)
		b.shows(false, mmi.Service)
		b.do(verbs[1])
		b.connect(5*second, "000", updating("2"))
		accept(b)
	}
}

func periodicUpdating(b *bench) {
	b.cell.set(func(c *testCell) { c.control = "010005" })
	b.register()
	b.silence(3 * minute)
	b.cell.set(func(c *testCell) { c.control = "010001" })
	connectAt(b, 3*minute, updating("1"))
	accept(b)
	b.silence(minute)
	b.paged()
	b.ask("0518 04", "0519"+tmsi)
	b.release()
	connectAt(b, 6*minute, updating("1"))
}

func failedUpdating(b *bench) {
	b.cell.set(func(c *testCell) { c.control = "010001" })
	b.register()
	connectAt(b, 6*minute, updating("1"))
	b.noMessage(19 * second)
	b.awaitDISC(2 * second) // T3210
	for range 3 {
		connectAt(b, 15*second, updating("1"))
		b.send("0504 11")
		b.release()
	}
	connectAt(b, 6*minute, unregistered)
	b.release()
	b.do(mmi.Emergency)
	b.connect(second, "101", "0524 72"+classmark2+imsi)
	b.ask("0521", emergency)
}

func failedAccess(b *bench) {
	b.register()
	b.cell.set(func(c *testCell) { c.lai = otherArea })
	b.access(3*second, "000")
	b.access(second, "000")
	connectAt(b, 5*second, updating("0"))
	b.send("0502" + otherArea)
	b.noMessage(9 * second)
	b.awaitDISC(2 * second) // T3240
}

func invalidSIM(b *bench) {
	b.register()
	b.paged()
	b.send("0511")
	b.release()
	b.page(imsi)
	b.do(mmi.Dial)
	b.silence(10 * second)
	b.shows(true, mmi.EmergencyOnly)
	b.do(mmi.Dial, "112")
	b.connect(second, "101", "0524 72"+classmark2+imei)
	b.ask("0521", emergency)
	b.release()
	b.do(mmi.PowerOff)
	b.do(mmi.PowerOn)
	b.register()
}

func serviceRequests(b *bench) {
	request := func() {
		b.do(mmi.Dial)
		b.connect(second, "111", callRequest)
	}
	b.register()
	request()
	b.noMessage(14 * second)
	b.ask("0521", "0305 04"+speechBearer+dialled)
	b.send("0529 11")
	inNull(b)
	b.release()

	request()
	b.noMessage(16 * second)
	b.ask("0521", "0531 62")
	b.release()

	request()
	b.do(mmi.HangUp)
	b.expect("0523")
	b.release()

	request()
	b.send("0522 04")
	b.noMessage(2 * second)
	b.release()
	b.register()
}

func followOn(b *bench) {
	b.do(mmi.Dial)
	b.connect(5*second, "000", "0508 78 00f110fffe 33"+imsi)
	b.ask("0502"+homeArea+"a1", "0524 71"+classmark2+imsi)
}
