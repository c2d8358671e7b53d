package capture

import (
	"errors"
	"fmt"
	"net"
	"reflect"
	"strings"
	"time"

	"github.com/google/gopacket/pcapgo"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// ListenInterface captures every frame of a network interface, in promiscuous mode.
// It needs Linux, and root or CAP_NET_RAW.
func ListenInterface(name string, opts Options) (*Tap, error) {
	r, err := openInterface(name, opts)
	if err != nil {
		return nil, fmt.Errorf("cannot capture from %s: %w", name, err)
	}
	return &Tap{name: name, receiver: r}, nil
}

// interfaceReceiver reads a packet socket.
type interfaceReceiver struct {
	handle *pcapgo.EthernetHandle
	poll   []unix.PollFd
	index  int
	iface  Interface
	opts   Options
	began  time.Time
	// losses lie behind the frames that were waiting when they were noticed.
	losses []loss
	lost   int
}

// loss is a number of frames that the kernel had dropped by a time.
type loss struct {
	by     time.Time
	frames int
}

func openInterface(name string, opts Options) (*interfaceReceiver, error) {
	device, err := findInterface(name)
	if err != nil {
		return nil, err
	}
	if device.Flags&net.FlagUp == 0 {
		return nil, errors.New("the interface is down")
	}
	handle, err := pcapgo.NewEthernetHandle(name)
	// pcapgo keeps only the text of an error.
	if err != nil && (strings.Contains(err.Error(), unix.EPERM.Error()) || strings.Contains(err.Error(), unix.EACCES.Error())) {
		return nil, errors.New("that needs privileges: run as root, or give the program CAP_NET_RAW (setcap cap_net_raw+ep); listening on UDP needs none")
	} else if err != nil {
		return nil, err
	}
	r := &interfaceReceiver{handle: handle, index: device.Index, iface: Interface{Link: LinkEthernet, Name: name}, opts: opts}
	if err := r.configure(device); err != nil {
		handle.Close()
		return nil, err
	}
	return r, nil
}

func (r *interfaceReceiver) configure(device *net.Interface) error {
	// pcapgo offers neither a timeout nor a buffer size, and hides the socket that has them.
	fd := reflect.ValueOf(r.handle).Elem().FieldByName("fd")
	if !fd.CanInt() {
		return errors.New("this version of pcapgo is not supported")
	}
	r.poll = []unix.PollFd{{Fd: int32(fd.Int()), Events: unix.POLLIN}}
	enlargeBuffer(int(fd.Int()))
	unix.CloseOnExec(int(fd.Int()))

	err := r.handle.SetCaptureLength(maxPacket) // the default, the MTU, leaves no room for a link header
	switch {
	case err != nil:
	case device.Flags&net.FlagLoopback != 0:
		err = r.ignoreOutgoing()
	case len(device.HardwareAddr) == 6:
		err = r.handle.SetPromiscuous(true)
	default:
		r.iface.Link = LinkRaw // a tunnel has no link header
	}
	r.began = time.Now()
	return err
}

// ignoreOutgoing keeps one of the two copies in which loopback shows each frame.
func (r *interfaceReceiver) ignoreOutgoing() error {
	program, err := bpf.Assemble([]bpf.Instruction{
		bpf.LoadExtension{Num: bpf.ExtType},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.PACKET_OUTGOING, SkipTrue: 1},
		bpf.RetConstant{Val: maxPacket},
		bpf.RetConstant{Val: 0},
	})
	if err != nil {
		return err
	}
	return r.handle.SetBPF(program)
}

func (r *interfaceReceiver) receive(f *Frame) error {
	f.Time = time.Now()
	n, err := unix.Poll(r.poll, int(tapWait.Milliseconds()))
	if n == 0 || errors.Is(err, unix.EINTR) {
		return ErrIdle
	} else if err != nil {
		return err
	}
	r.dropped()
	data, info, err := r.handle.ZeroCopyReadPacketData()
	if err != nil {
		return fmt.Errorf("%s: %w", r.iface.Name, err)
	}
	if f.Time = info.Timestamp; r.began.IsZero() || !f.Time.Before(r.began) && info.InterfaceIndex == r.index {
		r.began = time.Time{}
	} else {
		return ErrIdle // this slipped in before the socket was bound and filtered
	}
	for len(r.losses) > 0 && !f.Time.Before(r.losses[0].by) {
		f.Dropped, r.losses = f.Dropped+r.losses[0].frames, r.losses[1:]
	}
	f.Interface, f.Data, f.Length = &r.iface, data, info.Length
	r.opts.Unwrap(f)
	return nil
}

func (r *interfaceReceiver) dropped() int {
	if stats, err := r.handle.Stats(); err == nil && stats.Drops > 0 {
		r.losses, r.lost = append(r.losses, loss{time.Now(), int(stats.Drops)}), r.lost+int(stats.Drops)
	}
	return r.lost
}

func (r *interfaceReceiver) Close() error {
	r.handle.Close()
	return nil
}
