//go:build !linux

package capture

import (
	"errors"
	"net"
	"os"
	"time"
)

// datagramReader reads one datagram at a time. These systems do not count a socket's drops.
type datagramReader struct {
	conn             *net.UDPConn
	payload, control []byte
}

func newDatagramReader(conn *net.UDPConn) (*datagramReader, error) {
	// A size over the system's limit is refused, not reduced.
	for size := tapBuffer; size > datagramRoom && conn.SetReadBuffer(size) != nil; {
		size /= 2
	}
	return &datagramReader{conn, make([]byte, datagramRoom), make([]byte, controlRoom)}, nil
}

func (r *datagramReader) read() (datagram, error) {
	began := time.Now()
	if err := r.conn.SetReadDeadline(began.Add(tapWait)); err != nil {
		return datagram{}, err
	}
	n, controls, _, from, err := r.conn.ReadMsgUDPAddrPort(r.payload, r.control)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return datagram{time: began}, ErrIdle
	} else if err != nil {
		return datagram{}, err
	}
	return datagram{payload: r.payload[:n], control: r.control[:controls], from: from, time: time.Now()}, nil
}

func (r *datagramReader) drops() (uint32, bool) { return 0, false }
