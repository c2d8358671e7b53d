package ss

import (
	"testing"

	"github.com/umpire-gsm/umpire/frontend/internal/bss"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/script"
)

func TestALateRequestKeepsItsOwnFrameNumber(t *testing.T) {
	late := &event{Event: bss.Event{Kind: bss.Request, Header: gsmtap.Header{FrameNumber: 100}, First: 137, Last: 137}}
	if got := new(session).about(late, script.FN); got.Int != 100 {
		t.Errorf("$fn is %d", got.Int)
	}
}
