package ms

import "github.com/umpire-gsm/umpire/internal/profile"

// band returns the band of a carrier, named as the profile names it (TS 45.005
// clause 2). The profile tells PCS 1900 from DCS 1800.
func (m *Mobile) band(arfcn uint16) int64 {
	switch {
	case arfcn <= 124 || arfcn >= 955:
		return 900
	case arfcn <= 251:
		return 850
	case arfcn <= 293:
		return 450
	case arfcn <= 340:
		return 480
	case arfcn <= 511:
		return 700
	}
	if own := m.profile.Int(profile.Band); own == 1900 || own == 850 {
		return 1900
	}
	return 1800
}

// tunes reports whether the mobile can use a carrier.
func (m *Mobile) tunes(arfcn uint16) bool {
	return m.supports(profile.Multiband) || m.band(arfcn) == m.profile.Int(profile.Band)
}

// maxPower returns the greatest output power on a carrier, in dBm (TS 45.005
// 4.1.1). The power class is that of the band under test; in the other range
// the mobile is a usual handheld.
func (m *Mobile) maxPower(arfcn uint16) int {
	high, ownHigh := m.band(arfcn) >= 1800, m.profile.Int(profile.Band) >= 1800
	switch {
	case high && ownHigh:
		return [...]int{30, 24, 36}[min(m.powerClass, 3)-1]
	case high:
		return 30
	case ownHigh:
		return 33
	}
	return [...]int{39, 39, 37, 33, 29}[min(m.powerClass, 5)-1]
}

// levelPower returns the output power that a power control level orders, in dBm.
func (m *Mobile) levelPower(arfcn uint16, level uint8) int {
	n := int(level & 31)
	switch {
	case m.band(arfcn) < 1800:
		return 43 - 2*min(max(n, 2), 19)
	case n >= 29:
		return 30 + 2*(32-n)
	}
	return 30 - 2*min(n, 15)
}

// usablePower returns the level nearest to an ordered one that the mobile can reach.
func (m *Mobile) usablePower(arfcn uint16, level uint8) uint8 {
	for level &= 31; m.levelPower(arfcn, level) > m.maxPower(arfcn); {
		level = (level + 1) & 31
	}
	return level
}

// weakestSignal is the level below which nothing is received, in dBm.
const weakestSignal = -110

// rxLev codes a level in dBm (TS 45.008 8.1.4).
func rxLev(dBm int8) uint8 { return uint8(min(max(int(dBm)-weakestSignal, 0), 63)) }
