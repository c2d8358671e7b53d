package capture

import (
	"cmp"
	"encoding/binary"
	"errors"
	"net"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"
)

// readBatch is the most datagrams that one system call reads.
const readBatch = 64

// datagramReader reads datagrams in batches, with the kernel's timestamps and drop counts.
type datagramReader struct {
	conn     *ipv4.PacketConn // its ReadBatch serves IPv6 too
	raw      syscall.RawConn
	messages []ipv4.Message
	unread   []ipv4.Message
}

func newDatagramReader(conn *net.UDPConn) (*datagramReader, error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	r := &datagramReader{conn: ipv4.NewPacketConn(conn), raw: raw, messages: make([]ipv4.Message, readBatch)}
	for i := range r.messages {
		r.messages[i] = ipv4.Message{Buffers: [][]byte{make([]byte, datagramRoom)}, OOB: make([]byte, controlRoom)}
	}
	return r, raw.Control(func(fd uintptr) {
		enlargeBuffer(int(fd))
		// Without these, which an emulated kernel may lack, datagrams are timed when they are read.
		_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1)
		_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1)
	})
}

// enlargeBuffer asks for tapBuffer. Without CAP_NET_ADMIN it gets at most net.core.rmem_max.
func enlargeBuffer(fd int) {
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, tapBuffer) != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, tapBuffer) // the default then stays
	}
}

func (r *datagramReader) read() (datagram, error) {
	if len(r.unread) == 0 {
		if quiet, err := r.fill(); err != nil {
			return datagram{time: quiet}, err
		}
	}
	m := &r.unread[0]
	r.unread = r.unread[1:]
	d := datagram{payload: m.Buffers[0][:m.N], control: m.OOB[:m.NN]}
	if from, ok := m.Addr.(*net.UDPAddr); ok {
		d.from = from.AddrPort()
	}
	for rest := d.control; len(rest) >= unix.CmsgLen(0); {
		header, data, next, err := unix.ParseOneSocketControlMessage(rest)
		if err != nil {
			break
		}
		switch rest = next; {
		case header.Level != unix.SOL_SOCKET:
		case header.Type == unix.SO_TIMESTAMPNS && len(data) >= int(unsafe.Sizeof(unix.Timespec{})):
			d.time = time.Unix((*unix.Timespec)(unsafe.Pointer(&data[0])).Unix())
		case header.Type == unix.SO_RXQ_OVFL && len(data) >= 4:
			d.drops = binary.NativeEndian.Uint32(data)
		}
	}
	if d.time.IsZero() {
		d.time = time.Now()
	}
	return d, nil
}

// fill reads a batch. With ErrIdle it returns a time at which the socket was empty.
func (r *datagramReader) fill() (quiet time.Time, err error) {
	err = r.readUntil(time.Now().Add(tapWait), 0)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		// A deadline also passes while the process is suspended, with datagrams waiting.
		quiet = time.Now()
		if err = r.readUntil(time.Time{}, unix.MSG_DONTWAIT); errors.Is(err, unix.EAGAIN) {
			err = ErrIdle
		}
	}
	return quiet, err
}

func (r *datagramReader) readUntil(deadline time.Time, flags int) error {
	if err := r.conn.SetReadDeadline(deadline); err != nil {
		return err
	}
	n, err := r.conn.ReadBatch(r.messages, flags)
	r.unread = r.messages[:max(n, 0)]
	return err
}

// drops returns the socket's count of the datagrams that it had no room for.
func (r *datagramReader) drops() (uint32, bool) {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	var failure error
	err := r.raw.Control(func(fd uintptr) {
		// Package unix has no wrapper for this option.
		_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, fd, unix.SOL_SOCKET, unix.SO_MEMINFO, uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
		if errno != 0 {
			failure = errno
		}
	})
	return info[unix.SK_MEMINFO_DROPS], cmp.Or(err, failure) == nil
}
