package l3

import (
	"fmt"
	"math/bits"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// series returns n fields that differ in a number, which counts from 1.
func series(n int, one func(number int) bitField) layout {
	l := make(layout, n)
	for i := range l {
		l[i] = one(i + 1)
	}
	return l
}

// 10.5.2.1a
var (
	rangeCount   = num(rr+"range_nb", "Number of ranges", 8)
	rangeLayout  = layout{num(rr+"range_lower", "Lowest ARFCN", 10), num(rr+"range_higher", "Highest ARFCN", 10)}
	baRangeCodec = &codec{def: []byte{1, 0x00, 0x47, 0xC0}, min: 4, decode: func(c *cursor) {
		for range c.read(rangeCount) {
			c.layout(rangeLayout)
		}
	}}
)

// 10.5.2.3 and 10.5.2.3a
var (
	powerControl = flag(rr+"pwrc", "Power control indicator")
	linkTimeout  = num(rr+"radio_link_timeout", "Radio link timeout", 4)
	sacchDTX     = num(rr+"dtx_sacch", "DTX on the SACCH", 3)

	cellOptionsCodec = fixed(layout{
		spare(1), powerControl,
		enum(rr+"dtx_bcch", "DTX", 2, names{0: "may use", 1: "shall use", 2: "shall not use"}),
		linkTimeout,
	}, 0x21)
	sacchCellOptionsCodec = &codec{def: []byte{0x21}, min: 1,
		decode: func(c *cursor) {
			if octet := c.peek(8); c.more() { // the three DTX bits lie on either side of PWRC
				c.skip(1)
				c.read(powerControl)
				c.add(sacchDTX.id, field.Int(octet>>5&4|octet>>4&3), 0, 8)
				c.skip(2)
				c.read(linkTimeout)
			}
		},
		set: func(value []byte, id field.ID, v field.Value) ([]byte, error) {
			if id != sacchDTX.id {
				return nil, errNoField
			}
			putBits(value, 0, 1, v.Int>>2)
			putBits(value, 2, 2, v.Int)
			return value, inRange(id, v, 7)
		},
	}
)

// 10.5.2.4
var cellSelectionCodec = fixed(layout{
	num(rr+"cell_reselect_hyst", "Cell reselect hysteresis", 3),
	num(rr+"ms_txpwr_max_cch", "MS-TXPWR-MAX-CCH", 5),
	flag(rr+"acs", "Additional reselection parameters"),
	num(rr+"neci", "NECI", 1),
	num(rr+"rxlev_access_min", "RXLEV-ACCESS-MIN", 6),
}, 0, 0)

// 10.5.2.6
var channelModeCodec = fixed(layout{enum(rr+"channel_mode", "Channel mode", 8, names{
	0x00: "signalling only", 0x01: "speech version 1", 0x21: "speech version 2", 0x41: "speech version 3",
	0x81: "speech version 4", 0x82: "speech version 5", 0x83: "speech version 6",
	0x0F: "data, 14.5 kbit/s", 0x03: "data, 12.0 kbit/s", 0x0B: "data, 6.0 kbit/s", 0x13: "data, 3.6 kbit/s",
})}, 0)

// 10.5.2.7c
var enquiryMaskCodec = fixed(layout{
	flag(rr+"cm_cng_msg_req", "CLASSMARK CHANGE not requested"),
	num(rr+"utran_cm_cng_msg_req", "UTRAN CLASSMARK CHANGE request", 3),
	flag(rr+"cdma200_cm_cng_msg_req", "CDMA2000 CLASSMARK CHANGE not requested"),
	flag(rr+"geran_iu_cm_cng_msg_req", "GERAN IU MODE CLASSMARK CHANGE requested"),
	spare(2),
}, 0)

// 10.5.2.8
var channelNeeded = series(4, func(n int) bitField {
	return enum(fmt.Sprint(rr, "chnl_needed_ch", n), fmt.Sprint("Channel needed for mobile ", n), 2,
		names{0: "any channel", 1: "SDCCH", 2: "TCH/F", 3: "TCH/H or TCH/F"})
})

// 10.5.2.9
var (
	cipherAlgorithm = enum(rr+"algorithm_identifier", "Algorithm", 3, names{0: "A5/1", 1: "A5/2", 2: "A5/3", 3: "A5/4", 4: "A5/5", 5: "A5/6", 6: "A5/7"})
	startCiphering  = enum(rr+"SC", "Ciphering", 1, names{0: "no ciphering", 1: "start ciphering"})

	cipherModeCodec = &codec{def: []byte{0}, min: 1, half: true, variants: [][]byte{{1}}, decode: func(c *cursor) {
		if c.peek(4)&1 == 1 {
			c.read(cipherAlgorithm)
		} else {
			c.read(spare(3))
		}
		c.read(startCiphering)
	}}
)

// 10.5.2.11
var controlChannelCodec = fixed(layout{
	num(rr+"mscr", "MSC is Release 99 or later", 1),
	num(rr+"att", "IMSI attach and detach", 1),
	num(rr+"bs_ag_blks_res", "BS-AG-BLKS-RES", 3),
	enum(rr+"ccch_conf", "CCCH-CONF", 3, names{0: "1 timeslot", 1: "1 timeslot, combined with SDCCHs", 2: "2 timeslots", 4: "3 timeslots", 6: "4 timeslots"}),
	spare(1),
	num(rr+"cbq3", "CBQ3", 2),
	spare(2),
	num(rr+"bs_pa_mfrms", "BS-PA-MFRMS", 3).plus(2),
	num(rr+"t3212", "T3212 in decihours", 8),
}, 0x01, 0, 0)

// 10.5.2.21
var mobileAllocationCodec = octetString(bytesField(rr+"inc_arfcn_bitmap", "Bit map of the cell allocation"), 0)

// 10.5.2.21aa
var (
	speechVersion   = num(rr+"multirate_speech_ver", "Multirate speech version", 3)
	multiRateLayout = layout{num(rr+"NCSB", "Noise suppression off", 1), num(rr+"ICMI", "Initial codec mode is given", 1), spare(1), num(rr+"start_mode", "Start mode", 2)}
	thresholdLayout = layout{num(rr+"amr_threshold", "Threshold", 6), num(rr+"amr_hysteresis", "Hysteresis", 4)}
	narrowModes     = codecModes(1, "12.2", "10.2", "7.95", "7.40", "6.70", "5.90", "5.15", "4.75")
	wideModes       = append(layout{spare(3)}, codecModes(2, "23.85", "15.85", "12.65", "8.85", "6.60")...)

	multiRateCodec = &codec{def: []byte{0x20, 0x80}, min: 2, variants: [][]byte{{0x20, 0x81, 0, 0}, {0x40, 0x01}}, decode: func(c *cursor) {
		version := c.read(speechVersion)
		c.layout(multiRateLayout)
		modes := bits.OnesCount(uint(c.peek(8)))
		switch version {
		case 1:
			c.layout(narrowModes)
		case 2:
			c.layout(wideModes)
		default:
			return
		}
		c.read(spare(2))
		for i := 1; i < modes && c.left() >= 10; i++ {
			c.layout(thresholdLayout)
		}
	}}
)

func codecModes(version int, rates ...string) layout {
	return series(len(rates), func(n int) bitField {
		return flag(fmt.Sprintf("%sset_of_amr_codec_modes_v%db%d", rr, version, len(rates)+1-n), rates[n-1]+" kbit/s codec mode")
	})
}

// 10.5.2.28 and 10.5.2.28a
var (
	powerLayout             = layout{flag(rr+"pow_cmd_epc", "EPC mode"), flag(rr+"pow_cmd_fpcepc", "FPC or EPC in use"), num(rr+"pow_cmd_pow", "Power level", 5)}
	powerAndAccessTypeCodec = fixed(append(layout{flag(rr+"pow_cmd_atc", "Handover access is optional")}, powerLayout...), 0)
)

// 10.5.2.29
var rachControlCodec = fixed(layout{
	enum(rr+"max_retrans", "Max retrans", 2, names{0: "1 retransmission", 1: "2 retransmissions", 2: "4 retransmissions", 3: "7 retransmissions"}),
	num(rr+"tx_integer", "Tx-integer", 4),
	num(rr+"cell_barr_access", "Cell barred", 1),
	num(rr+"re", "Call re-establishment not allowed", 1),
	hexNum(rr+"acc", "Barred access classes", 16),
}, 0, 0, 0)

// 10.5.2.39
var synchronizationCodec = half(layout{
	flag(rr+"sync_ind_nci", "Out of range timing advance fails the handover"),
	flag(rr+"sync_ind_rot", "Report observed time difference"),
	enum(rr+"sync_ind_si", "Synchronization", 2, names{0: "non-synchronized", 1: "synchronized", 2: "pre-synchronized", 3: "pseudo-synchronized"}),
}, 0)

var (
	timingAdvanceCodec  = fixed(layout{num(rr+"timing_adv", "Timing advance", 8)}, 0)                  // 10.5.2.40
	waitIndicationCodec = fixed(layout{num(rr+"wait_indication", "Wait indication in seconds", 8)}, 0) // 10.5.2.43
	groupKeyNumber      = num(rr+"Group_cipher_key_number", "Group cipher key number", 4)              // 10.5.1.10
	rrKeySequenceCodec  = half(layout{spare(1), enum(rr+"ciphering_key_seq_num", "Ciphering key sequence number", 3, keySequenceNames)}, 7)
)

// 10.5.2.76
var featureIndicatorCodec = half(layout{
	num(rr+"peo_bcch_change_mark", "PEO BCCH change mark", 2),
	flag(rr+"feature_indicator.cs_ir", "Implicit reject, CS"),
	flag(rr+"feature_indicator.ps_ir", "Implicit reject, PS"),
}, 0)
