package ss

import (
	"github.com/umpire-gsm/umpire/frontend/internal/bss"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/layer1"
	"github.com/umpire-gsm/umpire/internal/script"
)

// bcchCycle is the frames in which a cell sends all its system information once.
const bcchCycle = 8 * layer1.Multiframe

// setCell declares or changes a cell.
func (s *session) setCell(a *script.Cell) {
	c := s.net.Cell(a.Name.Index())
	if n, ok := s.env.Int(a.ARFCN); ok {
		s.net.Tune(c, uint16(n&1023))
	}
	if n, ok := s.env.Int(a.BSIC); ok {
		c.BSIC = uint8(n & 63)
	}
	if n, ok := s.env.Int(a.Level); ok {
		c.Level = int8(min(max(n, -127), 0))
	}
	if n, ok := s.env.Int(a.Timing); ok {
		c.Timing = int(n)
	}
	c.On = (c.On || a.On) && !a.Off

	last := s.message
	s.message = s.outgoing(c, nil)
	for _, term := range s.conditions(a.Checks, a.With) {
		s.announce(c, term)
	}
	for _, b := range a.Broadcasts {
		s.broadcast(c, b)
	}
	s.message, s.env.Fields = last, nil
	if !a.Initial {
		s.broadcastBy = s.net.Now() + bcchCycle
		s.mark(s.net.Now(), true)
	}
}

// announce makes a term hold in every message of a cell that can say it.
func (s *session) announce(c *bss.Cell, term filter.Expr) {
	said := false
	for _, t := range c.Types() {
		b := c.Edit(t)
		s.read(b.Message())
		if s.satisfy(b, 0, term) == nil && b.Err() == nil && s.holds(0, term) {
			said = true
			c.Broadcast(t, bss.Block(b))
		}
	}
	if !said {
		s.warnf("no system information of cell %c can be made to meet %s", 'A'+c.Index, term.Source())
	}
}

func (s *session) broadcast(c *bss.Cell, b script.Broadcast) {
	m := b.Message
	switch {
	case b.Off:
		c.Broadcast(m.Type, nil)
	case m.Kind != script.Layer3 || !bss.OnBCCH(m.Type) && !bss.OnSACCH(m.Type):
		s.warnf("a cell cannot broadcast %s", m.Name)
	default:
		if _, block := s.compose(m, m.Type, s.outgoing(c, nil)); block != nil {
			c.Broadcast(m.Type, block)
		}
	}
}
