package iq

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"strings"
	"time"
)

// RTLScheme opens the address of an rtl_tcp server.
const RTLScheme = "rtl_tcp://"

// rtlPatience is how long the server may stay silent.
const rtlPatience = 10 * time.Second

// The commands of rtl_tcp: one octet and a big-endian argument of 32 bits.
const (
	rtlFrequency  = 1
	rtlRate       = 2
	rtlManualGain = 3
	rtlGain       = 4 // in tenths of a dB
	rtlPPM        = 5
)

// Tuning is what a dongle is asked to do.
type Tuning struct {
	Frequency, Rate float64
	// Gain is in dB; 0 leaves it to the tuner.
	Gain float64
	PPM  int
}

// rtlAddress completes host[:port] with loopback and rtl_tcp's own port.
func rtlAddress(address string) string {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host, port = strings.Trim(address, "[]"), "1234"
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port)
}

// DialRTL connects to an rtl_tcp server and tunes it. The result reads as CU8
// samples, and ends when ctx does.
func DialRTL(ctx context.Context, address string, t Tuning) (io.ReadCloser, error) {
	if t.Rate <= 900e3 || t.Rate > 3.2e6 {
		return nil, fmt.Errorf("an RTL2832 cannot sample at %.0f a second: choose a rate above 900000 and up to 3200000", t.Rate)
	}
	if t.Frequency <= 0 || t.Frequency > math.MaxUint32 {
		return nil, fmt.Errorf("an RTL2832 cannot be tuned to %.0f Hz", t.Frequency)
	}
	conn, err := (&net.Dialer{Timeout: rtlPatience}).DialContext(ctx, "tcp", rtlAddress(address))
	if err != nil {
		return nil, fmt.Errorf("is rtl_tcp running? %w", err)
	}
	c := &rtlConn{conn: conn, ctx: ctx, release: context.AfterFunc(ctx, func() { conn.Close() })}
	if err := c.tune(t); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

type rtlConn struct {
	conn    net.Conn
	ctx     context.Context
	release func() bool
}

func (c *rtlConn) tune(t Tuning) error {
	var greeting [12]byte // "RTL0", the tuner's type and its number of gains
	if _, err := io.ReadFull(c, greeting[:]); err != nil {
		return fmt.Errorf("no greeting from the server, which may be busy with another client: %w", err)
	}
	if string(greeting[:4]) != "RTL0" {
		return fmt.Errorf("not an rtl_tcp server: it greets with %q", greeting[:4])
	}
	var commands []byte
	send := func(command byte, value float64) {
		commands = binary.BigEndian.AppendUint32(append(commands, command), uint32(int64(math.Round(value))))
	}
	send(rtlRate, t.Rate)
	send(rtlPPM, float64(t.PPM))
	send(rtlFrequency, t.Frequency)
	if t.Gain == 0 {
		send(rtlManualGain, 0)
	} else {
		send(rtlManualGain, 1)
		send(rtlGain, 10*t.Gain)
	}
	_, err := c.conn.Write(commands)
	return err
}

func (c *rtlConn) Read(p []byte) (n int, err error) {
	if err = c.conn.SetReadDeadline(time.Now().Add(rtlPatience)); err == nil {
		n, err = c.conn.Read(p)
	}
	switch {
	case err != nil && c.ctx.Err() != nil:
		err = io.EOF
	case errors.Is(err, os.ErrDeadlineExceeded):
		err = fmt.Errorf("the server sent nothing for %v", rtlPatience)
	}
	return n, err
}

func (c *rtlConn) Close() error {
	if !c.release() {
		return nil // the context has closed it
	}
	return c.conn.Close()
}
