package gsmtap

import (
	"errors"

	"github.com/google/gopacket"
)

// LayerType is GSMTAP's gopacket layer type. To have gopacket decode it from UDP,
// call layers.RegisterUDPPortLayerType(gsmtap.Port, gsmtap.LayerType).
var LayerType = gopacket.RegisterLayerType(Port, gopacket.LayerTypeMetadata{
	Name:    "GSMTAP",
	Decoder: gopacket.DecodeFunc(decodeLayer),
})

func decodeLayer(data []byte, p gopacket.PacketBuilder) error {
	h := new(Header)
	if err := h.DecodeFromBytes(data, p); err != nil {
		return err
	}
	p.AddLayer(h)
	return p.NextDecoder(h.NextLayerType())
}

// LayerType implements gopacket.Layer.
func (h *Header) LayerType() gopacket.LayerType { return LayerType }

// LayerContents implements gopacket.Layer.
func (h *Header) LayerContents() []byte { return h.Contents }

// LayerPayload implements gopacket.Layer.
func (h *Header) LayerPayload() []byte { return h.Payload }

// CanDecode implements gopacket.DecodingLayer.
func (h *Header) CanDecode() gopacket.LayerClass { return LayerType }

// NextLayerType implements gopacket.DecodingLayer.
func (h *Header) NextLayerType() gopacket.LayerType { return gopacket.LayerTypePayload }

// DecodeFromBytes implements gopacket.DecodingLayer. df may be nil.
func (h *Header) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	err := h.Decode(data)
	if err != nil && df != nil && errors.Is(err, ErrTruncated) {
		df.SetTruncated()
	}
	return err
}

// SerializeTo implements gopacket.SerializableLayer. Like other layers it writes
// its header alone, in front of what b holds, and ignores Payload.
func (h *Header) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	dst, err := b.PrependBytes(HeaderLen)
	if err != nil {
		return err
	}
	h.appendHeader(dst[:0])
	return nil
}
