package main

import (
	"fmt"
	"net"
	"strconv"

	"github.com/umpire-gsm/umpire/gsmtap"
)

// sender sends GSMTAP datagrams to the address of a --send flag.
type sender struct {
	*net.UDPConn // not connected, so that an absent listener is no error
	peer         *net.UDPAddr
}

// openSender takes the host to be 127.0.0.1 and the port 4729 where they are left out.
func openSender(address string) (*sender, error) {
	if _, _, err := net.SplitHostPort(address); err != nil {
		address = net.JoinHostPort(address, strconv.Itoa(gsmtap.Port))
	}
	peer, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, fmt.Errorf("--send: %w", err)
	}
	if peer.IP == nil {
		peer.IP = net.IPv4(127, 0, 0, 1)
	}
	var local net.UDPAddr
	if peer.IP.IsLoopback() {
		local.IP = peer.IP
	}
	socket, err := net.ListenUDP("udp", &local)
	return &sender{socket, peer}, err
}

func (s *sender) send(datagram []byte) error {
	_, err := s.WriteToUDP(datagram, s.peer)
	return err
}
