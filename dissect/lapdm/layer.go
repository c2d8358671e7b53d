package lapdm

import (
	"errors"

	"github.com/google/gopacket"
)

// LayerType is LAPDm's type among gopacket's layers.
var LayerType = gopacket.RegisterLayerType(44006, gopacket.LayerTypeMetadata{Name: "LAPDm", Decoder: gopacket.DecodeFunc(decodeLayer)})

var errTooShort = errors.New("lapdm: frame is shorter than its header")

// Layer is a Frame as a gopacket DecodingLayer.
type Layer struct {
	Frame
	// Expect is the format in which DecodeFromBytes reads. It is not changed by decoding.
	Expect   Format
	contents []byte
}

// DecodeFromBytes decodes a block that holds no layer 1 header.
func (l *Layer) DecodeFromBytes(data []byte, feedback gopacket.DecodeFeedback) error {
	l.Decode(data, l.Expect)
	l.contents = nil
	if l.Defect == TooShort {
		feedback.SetTruncated()
		return errTooShort
	}
	l.contents = data[:l.InfoOffset()]
	return nil
}

// LayerType returns the package's LayerType.
func (*Layer) LayerType() gopacket.LayerType { return LayerType }

// CanDecode returns the package's LayerType.
func (*Layer) CanDecode() gopacket.LayerClass { return LayerType }

// NextLayerType returns gopacket.LayerTypePayload, since the information may be only a segment.
func (*Layer) NextLayerType() gopacket.LayerType { return gopacket.LayerTypePayload }

// LayerContents returns the frame's header.
func (l *Layer) LayerContents() []byte { return l.contents }

// LayerPayload returns the information field.
func (l *Layer) LayerPayload() []byte { return l.Info }

// InfoOffset returns the position of Info in the frame.
func (f Frame) InfoOffset() int {
	switch f.Format {
	case FormatBbis, FormatBter:
		return 0
	case FormatB4:
		return HeaderSize - 1
	default:
		return HeaderSize
	}
}

func decodeLayer(data []byte, b gopacket.PacketBuilder) error {
	l := new(Layer)
	if err := l.DecodeFromBytes(data, b); err != nil {
		return err
	}
	b.AddLayer(l)
	return b.NextDecoder(l.NextLayerType())
}
