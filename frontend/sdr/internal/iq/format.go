// Package iq reads and writes radio samples: raw files, SigMF recordings, the
// rtl_tcp protocol and gr-gsm's burst files.
package iq

import (
	"encoding/binary"
	"math"
	"unsafe"
)

// Format is the encoding of a complex sample: I then Q, little-endian.
type Format string

// The formats.
const (
	CF32 Format = "cf32"
	CS16 Format = "cs16"
	CS8  Format = "cs8"
	CU8  Format = "cu8"
)

// Formats lists every Format.
var Formats = []Format{CF32, CS16, CS8, CU8}

// Size returns the octets in one sample, or 0 for an unknown format.
func (f Format) Size() int {
	switch f {
	case CF32:
		return 8
	case CS16:
		return 4
	case CS8, CU8:
		return 2
	}
	return 0
}

// native reports whether samples lie in memory as they do in a file.
func (f Format) native() bool {
	return f == CF32 && binary.NativeEndian.Uint16([]byte{1, 0}) == 1
}

// memory returns the octets that hold samples.
func memory(samples []complex64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(samples))), 8*len(samples))
}

// Decode fills dst from src. The integer formats have a full scale of 1.
func (f Format) Decode(dst []complex64, src []byte) {
	le := binary.LittleEndian
	switch f {
	case CF32:
		for i := range dst {
			v := le.Uint64(src[8*i:])
			dst[i] = complex(math.Float32frombits(uint32(v)), math.Float32frombits(uint32(v>>32)))
		}
	case CS16:
		for i := range dst {
			v := le.Uint32(src[4*i:])
			dst[i] = complex(float32(int16(v))/32768, float32(int16(v>>16))/32768)
		}
	case CS8:
		for i := range dst {
			v := le.Uint16(src[2*i:])
			dst[i] = complex(float32(int8(v))/128, float32(int8(v>>8))/128)
		}
	case CU8:
		for i := range dst {
			v := le.Uint16(src[2*i:])
			dst[i] = complex((float32(uint8(v))-127.5)/128, (float32(v>>8)-127.5)/128)
		}
	}
}

// Append appends samples to dst. The integer formats clip at full scale.
func (f Format) Append(dst []byte, samples []complex64) []byte {
	if f.native() {
		return append(dst, memory(samples)...)
	}
	// level maps -1..1 to 0..2*half-1.
	level := func(x, half, rounding float32) int32 {
		return min(max(int32(x*half+half+rounding), 0), 2*int32(half)-1)
	}
	le := binary.LittleEndian
	for _, s := range samples {
		i, q := real(s), imag(s)
		switch f {
		case CF32:
			dst = le.AppendUint64(dst, uint64(math.Float32bits(i))|uint64(math.Float32bits(q))<<32)
		case CS16:
			dst = le.AppendUint32(dst, uint32(level(i, 32768, 0.5)|level(q, 32768, 0.5)<<16)^0x80008000)
		case CS8:
			dst = le.AppendUint16(dst, uint16(level(i, 128, 0.5)|level(q, 128, 0.5)<<8)^0x8080)
		case CU8:
			dst = le.AppendUint16(dst, uint16(level(i, 128, 0)|level(q, 128, 0)<<8))
		}
	}
	return dst
}
