package sdr_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/sdr"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// record stands in for a radio: it writes a recording of one BCCH block.
func record(dir string) string {
	transmitter := sdr.Transmitter{Noise: true, SNR: 10}
	info := l3.New(l3.SystemInformation3, l3.Downlink).Block()
	transmitter.Add(512, &air.Block{Header: gsmtap.Header{ARFCN: 20, Channel: gsmtap.BCCH, Signal: -60, Payload: info}, BSIC: 13})
	recording, err := transmitter.WriteFiles(filepath.Join(dir, "cell"))
	if err != nil {
		log.Fatal(err)
	}
	return recording.Meta
}

func ExampleOpen() {
	dir, err := os.MkdirTemp("", "sdr")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	receiver, err := sdr.Open(context.Background(), record(dir), sdr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer receiver.Close()
	var frame capture.Frame
	var h gsmtap.Header
	for receiver.Next(&frame) == nil && h.Decode(frame.GSMTAP) == nil {
		fmt.Println(h.FrameNumber, h.ARFCN, h.Channel, h.Signal, l3.ParseBlock(h.Payload, l3.Downlink))
	}
	fmt.Println("BSIC", receiver.Summary().Cells[0].BSIC)
	// Output:
	// 512 20 BCCH -60 SYSTEM INFORMATION TYPE 3
	// BSIC 13
}
