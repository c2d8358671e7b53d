package capture

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/umpire-gsm/umpire/gsmtap"
)

// datagramRoom holds any UDP payload, and controlRoom the control messages about it.
const datagramRoom, controlRoom = 64 << 10, 256

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// ListenUDP listens for GSMTAP datagrams. The address is HOST:PORT, where the host
// is 127.0.0.1 and the port 4729 if left out. The host may also be one or more IPv4
// multicast groups with commas between. These are joined on the named interface or,
// if it is "", on the one that the system routes them to.
//
// Each datagram becomes an Ethernet frame from its sender to port 4729, so that a
// recording is read as GSMTAP whichever port was listened on.
func ListenUDP(address, groupInterface string) (*Tap, error) {
	hosts, port, err := parseListenAddress(address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q: %w", address, err)
	}
	u := &udpReceiver{local: hosts[0]}
	switch {
	case u.local.IsMulticast():
		err = u.join(hosts, port, groupInterface)
	case groupInterface != "":
		err = errors.New("only a multicast group is joined on an interface")
	case u.local.Is4():
		u.conn, err = net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(u.local, port)))
	default:
		u.conn, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(u.local, port)))
	}
	if err == nil {
		port = u.conn.LocalAddr().(*net.UDPAddr).AddrPort().Port()
		if u.local.Is4() && (u.local.IsMulticast() || u.local.IsUnspecified()) {
			// Windows cannot tell a datagram's destination; local then stands for it.
			u.addressed = ipv4.NewPacketConn(u.conn).SetControlMessage(ipv4.FlagDst, true) == nil
		}
		u.reader, err = newDatagramReader(u.conn)
	}
	name := udpName(hosts, port)
	if err != nil {
		if u.conn != nil {
			u.conn.Close()
		}
		return nil, fmt.Errorf("cannot listen on %s: %w", name, explainListen(err))
	}
	u.iface = Interface{Link: LinkEthernet, Name: name}
	return &Tap{name: name, receiver: u}, nil
}

func udpName(hosts []netip.Addr, port uint16) string {
	var names []string
	for _, host := range hosts {
		names = append(names, host.String())
	}
	return "udp://" + net.JoinHostPort(strings.Join(names, ","), strconv.Itoa(int(port)))
}

// splitListenAddress fills in what an address leaves out.
func splitListenAddress(address string) (host string, port uint16, err error) {
	address = strings.TrimPrefix(address, "udp://")
	host, service, err := net.SplitHostPort(address)
	switch {
	case err == nil:
	case strings.Trim(address, "0123456789") == "":
		service = address
	default:
		host = strings.Trim(address, "[]")
	}
	n, err := strconv.ParseUint(cmp.Or(service, strconv.Itoa(gsmtap.Port)), 10, 16)
	if err != nil {
		return "", 0, errors.New("the port must be a number up to 65535")
	}
	return cmp.Or(host, loopback.String()), uint16(n), nil
}

func parseListenAddress(address string) (hosts []netip.Addr, port uint16, err error) {
	names, port, err := splitListenAddress(address)
	if err != nil {
		return nil, 0, err
	}
	for name := range strings.SplitSeq(names, ",") {
		resolved, err := net.ResolveUDPAddr("udp", net.JoinHostPort(name, "0"))
		if err != nil {
			return nil, 0, err
		}
		host := resolved.AddrPort().Addr().Unmap()
		switch {
		case name != names && !host.IsMulticast():
			return nil, 0, errors.New("only multicast groups can be listed with commas, and the port comes once, at the end")
		case host.IsMulticast() && !host.Is4():
			return nil, 0, errors.New("IPv6 multicast is not supported")
		case !slices.Contains(hosts, host):
			hosts = append(hosts, host)
		}
	}
	return hosts, port, nil
}

// explainListen words the usual reasons why a socket cannot be bound.
func explainListen(err error) error {
	const windowsInUse, windowsNotAvailable = syscall.Errno(10048), syscall.Errno(10049)
	switch {
	case errors.Is(err, syscall.EADDRINUSE), errors.Is(err, windowsInUse):
		return errors.New("the port is taken: it is already in use by another program; stop that, choose another port, or capture from the interface")
	case errors.Is(err, syscall.EADDRNOTAVAIL), errors.Is(err, windowsNotAvailable):
		return errors.New("this machine has no such address")
	case errors.Is(err, os.ErrPermission):
		return errors.New("permission denied; a port below 1024 needs privileges")
	}
	return err
}

// datagram is what the socket gives. Its slices are valid until the next read.
type datagram struct {
	payload, control []byte
	from             netip.AddrPort
	time             time.Time
	drops            uint32 // the socket's count of them when this arrived
}

// udpReceiver makes frames of datagrams.
type udpReceiver struct {
	conn   *net.UDPConn
	reader *datagramReader
	local  netip.Addr
	groups []netip.Addr
	// addressed is set if control messages give each datagram's destination.
	addressed bool
	iface     Interface
	wrapper   wrapper
	drops     uint32 // the socket's count at the last frame; it wraps
	lost      int
}

// join opens a socket that shares its port with other members of the groups.
func (u *udpReceiver) join(groups []netip.Addr, port uint16, interfaceName string) (err error) {
	var on *net.Interface
	if interfaceName != "" {
		if on, err = findInterface(interfaceName); err != nil {
			return err
		}
	}
	u.groups = groups
	first := net.UDPAddrFromAddrPort(netip.AddrPortFrom(groups[0], port))
	u.conn, err = net.ListenMulticastUDP("udp4", on, first)
	for i := 1; i < len(groups) && err == nil; i++ {
		err = ipv4.NewPacketConn(u.conn).JoinGroup(on, &net.UDPAddr{IP: groups[i].AsSlice()})
	}
	if on == nil && errors.Is(err, syscall.ENODEV) {
		return errors.New("no route leads to the group; name the interface to join it on")
	}
	return err
}

// findInterface looks an interface up, and lists them all if it is not there.
func findInterface(name string) (*net.Interface, error) {
	all, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	var names []string
	for _, i := range all {
		if i.Name == name {
			return &i, nil
		}
		names = append(names, i.Name)
	}
	return nil, fmt.Errorf("there is no interface %q; this machine has %s", name, strings.Join(names, ", "))
}

func (u *udpReceiver) receive(f *Frame) error {
	d, err := u.reader.read()
	if f.Time = d.time; err != nil {
		return err
	}
	to := u.destination(d)
	if u.groups != nil && !slices.Contains(u.groups, to) {
		return ErrIdle // the socket of a group has the wildcard address, so it hears others too
	}
	if f.Data, err = u.wrapper.wrap(d.payload, d.from, to); err != nil {
		return err
	}
	f.Interface, f.Dropped = &u.iface, int(d.drops-u.drops)
	u.drops, u.lost = d.drops, u.lost+f.Dropped
	Options{}.Unwrap(f)
	return nil
}

func (u *udpReceiver) destination(d datagram) netip.Addr {
	if !u.addressed {
		return u.local
	}
	var control ipv4.ControlMessage
	if err := control.Parse(d.control); err != nil || control.Dst == nil {
		return u.local
	}
	to, _ := netip.AddrFromSlice(control.Dst)
	return to.Unmap()
}

func (u *udpReceiver) dropped() int {
	if drops, ok := u.reader.drops(); ok {
		return u.lost + int(drops-u.drops)
	}
	return u.lost
}

func (u *udpReceiver) Close() error { return u.conn.Close() }
