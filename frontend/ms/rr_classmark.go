package ms

import (
	"bytes"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/profile"
)

func (m *Mobile) classmark1() []byte { return m.withPowerClass(profile.Classmark1) }
func (m *Mobile) classmark2() []byte { return m.withPowerClass(profile.Classmark2) }

// withPowerClass returns a declared classmark with the present RF power capability.
func (m *Mobile) withPowerClass(it profile.Item) []byte {
	value := bytes.Clone(m.profile.Bytes(it))
	if !m.has(staleClassmark) {
		value[0] = value[0]&^7 | (m.powerClass - 1)
	}
	return value
}

// classmarkChanged follows 3.4.10.
func (r *rrEntity) classmarkChanged() {
	if r.on && r.connected() {
		r.sendClassmark()
	}
}

func (r *rrEntity) sendClassmark() {
	classmark2 := r.classmark2()
	change := uplink(l3.ClassmarkChange).Put(l3.IEClassmark2, classmark2)
	if classmark2[2]&0x80 != 0 { // CM3
		change.Put(l3.IEClassmark3, r.profile.Bytes(profile.Classmark3))
	}
	if !r.has(noClassmarkChange) {
		r.send(change)
	}
}

func (r *rrEntity) sendUTRANClassmark() {
	if (r.supports(profile.UTRAN) || r.supports(profile.UTRANTDD)) && !r.has(noUTRANClassmark) {
		r.send(uplink(l3.UTRANClassmarkChange).Put(l3.IEUTRANClassmark, r.profile.Bytes(profile.UTRANClassmark)))
	}
}

// sendEarlyClassmark follows 3.3.1.1.4.1.
func (r *rrEntity) sendEarlyClassmark() {
	if c := r.idle.serving; c != nil && c.earlyClassmark && r.supports(profile.EarlyClassmark) {
		r.sendClassmark()
		if c.earlyUTRAN {
			r.sendUTRANClassmark()
		}
	}
}

// onClassmarkEnquiry follows 3.4.11. In the mask (10.5.2.7c) zeros are requests.
func (r *rrEntity) onClassmarkEnquiry(msg l3.Message) {
	mask := octet(msg, l3.IEClassmarkEnquiryMask)
	if mask&0x80 == 0 {
		r.sendClassmark()
	}
	if msg.Has(l3.IEClassmarkEnquiryMask) && mask&0x70 == 0 {
		r.sendUTRANClassmark()
	}
}
