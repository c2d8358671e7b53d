package script

import (
	"bytes"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// paddingOctet fills the unused end of a block (TS 44.018 clause 10.5.2.16).
const paddingOctet = 0x2b

// padding counts the octets of a string that have the padding pattern.
func padding(args []field.Value) (field.Value, bool) {
	if len(args) != 1 || args[0].Kind != field.KindBytes {
		return field.Value{}, false
	}
	return field.Int(int64(bytes.Count(args[0].Bytes, []byte{paddingOctet}))), true
}

func init() { functions["padding"] = padding }
