package ms_test

import (
	"fmt"
	"strconv"

	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/mmi"
)

var ccScenarios = []scenario{
	everyState, callTimers, progressAndTones, incomingCalls, waitingCall, callErrors,
	dtmfDigits, modification, reestablishment, shortMessages,
}

const (
	speechBearer = "04 60020081"
	dataBearer   = "07 e2b88121144386"
	callRequest  = "0524 11" + classmark2 + tmsi
	dialled      = "5e06811032547698 150101"
)

// reach takes a registered mobile to a call state, and returns the first octet
// of the network's messages and of the mobile's.
func reach(b *bench, state string) (down, up string) {
	switch state {
	case "U9", "U7", "U8":
		b.paged()
		b.ask("0305 0401a0", "8308 04"+speechBearer)
		if state != "U9" {
			b.assign("01")
			b.expect("8301")
		}
		if state == "U8" {
			b.do(mmi.Answer)
			b.expect("8307")
		}
		return "03", "83"
	case "U1":
		b.do(mmi.Dial)
		b.connect(second, "111", callRequest)
		b.ask("0521", "0305 04"+speechBearer+dialled)
	case "U3":
		reach(b, "U1")
		b.command("8302")
	case "U4":
		reach(b, "U3")
		b.assign("01")
		b.command("8301")
	case "U10":
		reach(b, "U4")
		b.ask("8307", "030f")
	case "U11":
		reach(b, "U10")
		b.do(mmi.HangUp)
		b.expect("0325 02e090")
	case "U12":
		reach(b, "U10")
		b.command("8325 02e090 1e02e088")
	case "U19":
		reach(b, "U10")
		b.ask("8325 02e090", "032d")
	case "U26":
		b.do(mmi.DialDual)
		b.connect(second, "111", callRequest)
		b.ask("0521", "0305 d1 04"+speechBearer+"04"+dataBearer+dialled)
		b.assign("01")
		b.ask("8307", "030f")
		b.do(mmi.Modify)
		b.expect("0317" + dataBearer)
	}
	return "83", "03"
}

func status(up string, cause uint8, state string) string {
	n, _ := strconv.Atoi(state[1:])
	return fmt.Sprintf("%s3d 02e0%02x %02x", up, 0x80|cause, 0xc0|n)
}

func inState(b *bench, state string) { b.ask("8334", status("03", 30, state)) }
func inNull(b *bench)                { b.ask("8334", "032a 0802e0d1") }

func everyState(b *bench) {
	b.register()
	for _, state := range []string{"U1", "U3", "U4", "U7", "U8", "U9", "U10", "U11", "U12", "U19", "U26"} {
		down, up := reach(b, state)
		b.ask(down+"34", status(up, 30, state))
		b.ask(down+"04", status(up, 97, state))
		if b.send(down + "2d"); state != "U19" {
			b.expect(up + "2a")
		}
		b.ask(down+"34", up+"2a 0802e0d1")
		b.release()
	}
}

func callTimers(b *bench) {
	const expired = "25 02e0e6"
	b.register()
	for _, state := range []string{"U1", "U3", "U8", "U26"} {
		_, up := reach(b, state)
		b.expectAt(30*second, up+expired)
		b.release()
	}
	reach(b, "U11")
	b.expectAt(30*second, "032d 0802e090 0802e0e6")
	b.expectAt(30*second, "032d 0802e090 0802e0e6")
	b.noMessage(39 * second)
	b.awaitDISC(2 * second)
}

func progressAndTones(b *bench) {
	isSpeech := func(up air.Block) bool { return up.Channel == gsmtap.VoiceF }
	b.register()
	reach(b, "U3")
	b.assign("01")
	b.send("8303 02e084")
	b.noMessage(45 * second)
	b.shows(false, mmi.AudioPath)
	b.send("8303 02e088")
	b.next(second, "speech", isSpeech)
	b.shows(true, mmi.Number, "0123456789")
	b.send("8325 02e090 1e02e088")
	inState(b, "U12")
	b.do(mmi.HangUp)
	b.expect("032d")
	b.shows(false, mmi.AudioPath)
	b.release()

	reach(b, "U3")
	b.ask("8325 02e090 1e02e088", "032d") // tones need a speech channel
}

func incomingCalls(b *bench) {
	b.register()
	b.paged()
	b.ask("0305 0401a3", "832a 0802e0d8") // facsimile
	b.do(mmi.Reject)
	b.ask("0305 0401a0", "832a 0802e095")
	b.ask("0305 0401a0 3401 7e020441", "8308 04"+speechBearer)
	b.expect("8301")
	b.shows(true, mmi.Alerting)
	b.ask("1305 0401a0 3407", "932a 0802e091")
	b.do(mmi.Answer)
	b.expect("8307")
	b.send("030f")
	b.send("033e 80")
	b.ask("0334", status("83", 30, "U10"))
}

func waitingCall(b *bench) {
	b.declare("pics.call_waiting", "yes", "pics.immediate_connect", "yes")
	b.register()
	b.paged()
	b.ask("0305 0401a0", "8308 04"+speechBearer)
	b.expect("8307")
	b.send("030f")
	b.ask("1305 0401a0 3407", "9308 04"+speechBearer+"0802e091")
	b.expect("9301")
	b.send("132a")
	b.ask("0334", status("83", 30, "U10"))
}

func callErrors(b *bench) {
	b.register()
	reach(b, "U3")
	b.ask("8307 000155", status("03", 96, "U3"))
	b.ask("8307 5f0155", "030f")
	b.ask("8302", status("03", 98, "U10"))
	b.ask("833d", status("03", 96, "U10"))
	for _, ignored := range []string{"7325 02e090", "8305 0401a0", "232a", "0034", "83"} {
		b.send(ignored)
	}
	b.noMessage(3 * second)
	b.ask("8325", "032d 0802e0e0")
}

func dtmfDigits(b *bench) {
	b.register()
	reach(b, "U10")
	b.do(mmi.DTMF, "5#")
	b.expect("0335 2c35")
	b.send("8336 2c35")
	inState(b, "U10")
	b.shows(true, mmi.DTMFTone, "5")
	b.expect("0331")
	b.ask("8332", "0335 2c23")
	b.send("8337 02e0af")
	b.noMessage(15 * second)
}

func modification(b *bench) {
	b.register()
	reach(b, "U26")
	b.send("831f" + speechBearer)
	b.send("8313" + dataBearer + "02e0ba")
	inState(b, "U26")
	b.ask("0610 0aa01e 0b", "0617 0aa01e 0b")
	b.send("831f" + dataBearer)
	inState(b, "U10")
	b.shows(true, mmi.DataPath)
	b.ask("8317 01a3", "0313"+dataBearer+"02e0ba")
}

func reestablishment(b *bench) {
	b.register()
	reach(b, "U10")
	b.ch.silent = true
	b.connect(6*second, "110", "0528 01"+classmark2+tmsi+"13"+homeArea)
	b.send("0521")
	inState(b, "U10")
	b.release()

	for _, state := range []string{"U4", "U10"} {
		reach(b, state)
		b.ch.silent = true
		b.wait(4 * second)
		b.silence(20 * second)
		b.paged()
		inNull(b)
		b.release()
		b.cell.set(func(c *testCell) { c.rach = "090000" })
	}
}

func shortMessages(b *bench) {
	b.register()
	b.do(mmi.SMS, "hello")
	b.connect(second, "111", "0524 14"+classmark2+tmsi)
	b.ask("0521", "0901 1c 000100 06912143658709 11 01010a811032547698 000005e8329bfd06")
	b.sms.Send(octets("8904"))
	b.sms.Send(octets("8901 02 0301"))
	b.expect("0904")
	b.sms.Send(octets("0901 05 0107000000"))
	b.expect("8904")
	b.expect("8901 02 0207")
	b.sms.Send(octets("0904"))
	b.noMessage(9 * second)
	b.awaitDISC(3 * second)
	b.wait(second)

	b.do(mmi.USSD)
	b.connect(second, "111", "0524 18"+classmark2+tmsi)
	b.ask("0521", "0b3b 1c15 a113 020101 02013b 300b 04010f 0406aa510c061b01 7f0100")
}
