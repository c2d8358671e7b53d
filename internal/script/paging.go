package script

import (
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// pagingBlocks counts the paging blocks of one CCCH that begin strictly between two frames.
func pagingBlocks(args []field.Value) int64 {
	const maxReserved = 7
	ccch := layer1.CCCH{Combined: args[2].Int != 0, Reserved: int(min(args[3].Int, maxReserved))}
	first, count := args[0].Int%gsmtap.Hyperframe, int64(0)
	for frame, end := first+1, first+framesBetween(args); frame < end; frame++ {
		if _, paging := ccch.Group(frame); paging {
			count++
		}
	}
	return count
}

func init() { functions["paging_blocks"] = ofNumbers(4, pagingBlocks) }
