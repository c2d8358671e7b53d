package sim

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/mmi"
)

// The addresses of the virtual Um on one host. Osmocom's virtphy uses one port
// number for both directions, so they differ in the address.
const (
	DefaultDownlink = "127.0.0.1:4729"
	DefaultUplink   = "127.0.0.2:4729"
)

const (
	// maxDatagram is far more than a header and a block.
	maxDatagram = 512
	// uplinkQueue is how many blocks may wait for their frame.
	uplinkQueue = 256
	// faintLevel, in dBm, is where a cell leaves the virtual Um, on which every
	// carrier is equally strong.
	faintLevel = -104
)

// VirtualUm is a mobile at the other end of Osmocom's virtual radio interface:
// one GSMTAP datagram for each block.
type VirtualUm struct {
	conn     *net.UDPConn
	downlink *net.UDPAddr
	received chan air.Block
	up       []air.Block
	buffer   []byte
	err      error
}

// OpenVirtualUm listens on the uplink address, and will send to the downlink
// address. Either may be a multicast group.
func OpenVirtualUm(downlink, uplink string) (*VirtualUm, error) {
	to, err := net.ResolveUDPAddr("udp", downlink)
	if err != nil {
		return nil, fmt.Errorf("downlink address: %w", err)
	}
	from, err := net.ResolveUDPAddr("udp", uplink)
	if err != nil {
		return nil, fmt.Errorf("uplink address: %w", err)
	}
	conn, err := listen(from)
	if err != nil {
		return nil, fmt.Errorf("cannot receive the uplink: %w", err)
	}
	v := &VirtualUm{conn: conn, downlink: to, received: make(chan air.Block, uplinkQueue)}
	go v.read()
	return v, nil
}

func listen(addr *net.UDPAddr) (*net.UDPConn, error) {
	if addr.IP.IsMulticast() {
		return net.ListenMulticastUDP("udp", nil, addr)
	}
	if addr.IP == nil {
		addr.IP = net.IPv4(127, 0, 0, 1)
	}
	conn, err := (&net.ListenConfig{Control: reuseAddress}).ListenPacket(context.Background(), "udp", addr.String())
	if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}

// Close stops listening.
func (v *VirtualUm) Close() error { return v.conn.Close() }

func (v *VirtualUm) read() {
	buffer := make([]byte, maxDatagram)
	for {
		n, err := v.conn.Read(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		var b air.Block
		if err == nil && b.Decode(bytes.Clone(buffer[:n])) == nil && b.Type == gsmtap.TypeUm && b.Uplink {
			select {
			case v.received <- b:
			default: // no mobile sends this fast
			}
		}
	}
}

// radio is a VirtualUm as the System Simulator sees it.
type radio struct {
	*VirtualUm
	// camped is set once the mobile has been heard. Until then it is sent only the
	// strongest cells, since it cannot tell which they are.
	camped bool
}

func (r *radio) Frame(_ int64, down []air.Block) []air.Block {
	least := int8(faintLevel + 1)
	for i := 0; i < len(down) && !r.camped; i++ {
		least = max(least, down[i].Signal)
	}
	for i := range down {
		if down[i].Signal < least || r.err != nil {
			continue
		}
		r.buffer = down[i].Append(r.buffer[:0])
		_, r.err = r.conn.WriteToUDP(r.buffer, r.downlink)
	}
	r.up = r.up[:0]
	for range len(r.received) {
		r.up = append(r.up, <-r.received)
	}
	r.camped = r.camped || len(r.up) > 0
	return r.up
}

func (*radio) Do(mmi.Action) error { return errors.New("an outside mobile needs an operator") }

func (*radio) Indicates(mmi.Indication) bool { return false }

// paced holds a mobile's frames to the wall clock.
type paced struct {
	air.Mobile
	first int64
	start time.Time
}

func (p paced) Frame(now int64, down []air.Block) []air.Block {
	time.Sleep(time.Until(p.start.Add(gsmtap.Duration(now - p.first))))
	return p.Mobile.Frame(now, down)
}
