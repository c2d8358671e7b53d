//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// CMUL multiplies the four complex values of a by those whose real and
// imaginary parts are doubled up in re and im. It clobbers Y15.
#define CMUL(re, im, a) \
	VPERMILPS      $0xB1, a, Y15 \
	VMULPS         im, Y15, Y15  \
	VFMADDSUB213PS Y15, re, a

// MIX4 mixes four samples at an offset with the phases in osc, and advances those.
#define MIX4(offset, osc) \
	VMOVUPS   offset(SI), Y5 \
	VSUBPS    Y4, Y5, Y5     \
	VMOVSLDUP osc, Y6        \
	VMOVSHDUP osc, Y7        \
	CMUL(Y6, Y7, Y5)         \
	VMOVUPS   Y5, offset(DI) \
	CMUL(Y2, Y3, osc)

// func mixAVX2(dst, src []complex64, o *oscillator)
TEXT ·mixAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         src_base+24(FP), SI
	MOVQ         o+48(FP), AX
	VMOVUPS      oscillator_phase(AX), Y0
	VMOVUPS      (oscillator_phase+32)(AX), Y1
	VBROADCASTSS oscillator_stride(AX), Y2
	VBROADCASTSS (oscillator_stride+4)(AX), Y3
	VBROADCASTSD oscillator_dc(AX), Y4

loop:
	MIX4(0, Y0)
	MIX4(32, Y1)
	ADDQ $64, SI
	ADDQ $64, DI
	SUBQ $8, CX
	JG   loop
	VZEROUPPER
	RET

// func resampleAVX2(re, im []float32, src []complex64, b *Bank, start, step uint64)
TEXT ·resampleAVX2(SB), NOSPLIT, $0-96
	MOVQ re_base+0(FP), DI
	MOVQ re_len+8(FP), CX
	MOVQ im_base+24(FP), R8
	MOVQ src_base+48(FP), SI
	MOVQ b+72(FP), AX
	MOVQ start+80(FP), R9
	MOVQ step+88(FP), R10
	MOVQ Bank_Taps(AX), R11
	MOVQ Bank_Length(AX), R12
	SHLQ $3, R12              // bytes in a row of taps, and in as many samples
	MOVQ Bank_Phases(AX), R13

output:
	MOVL   R9, AX
	IMULQ  R13, AX
	SHRQ   $32, AX
	IMULQ  R12, AX
	ADDQ   R11, AX         // the row for this fraction of a sample
	MOVQ   R9, BX
	SHRQ   $32, BX
	LEAQ   (SI)(BX*8), BX  // the first sample
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	XORQ   DX, DX

taps:
	VMOVUPS     (BX)(DX*1), Y2
	VMOVUPS     32(BX)(DX*1), Y3
	VFMADD231PS (AX)(DX*1), Y2, Y0
	VFMADD231PS 32(AX)(DX*1), Y3, Y1
	ADDQ        $64, DX
	CMPQ        DX, R12
	JL          taps

	VADDPS       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVHLPS     X0, X0, X1
	VADDPS       X1, X0, X0
	VMOVSS       X0, (DI)
	VEXTRACTPS   $1, X0, (R8)
	ADDQ         $4, DI
	ADDQ         $4, R8
	ADDQ         R10, R9
	DECQ         CX
	JG           output
	VZEROUPPER
	RET

// TAP adds the k-th next tap's share to acc.
#define TAP(k, acc) \
	VBROADCASTSS (4*k)(R8)(AX*4), Y4 \
	VFMADD231PS  (4*k)(SI)(AX*4), Y4, acc

// func correlateAVX2(dst, x, taps []float32)
TEXT ·correlateAVX2(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ taps_base+48(FP), R8
	MOVQ taps_len+56(FP), R9
	MOVQ R9, R10
	ANDQ $-4, R10

block:
	VMOVUPS (DI), Y0
	VXORPS  Y1, Y1, Y1
	VXORPS  Y2, Y2, Y2
	VXORPS  Y3, Y3, Y3
	XORQ    AX, AX

four:
	CMPQ AX, R10
	JGE  one
	TAP(0, Y0)
	TAP(1, Y1)
	TAP(2, Y2)
	TAP(3, Y3)
	ADDQ $4, AX
	JMP  four

one:
	CMPQ AX, R9
	JGE  store
	TAP(0, Y0)
	INCQ AX
	JMP  one

store:
	VADDPS  Y1, Y0, Y0
	VADDPS  Y3, Y2, Y2
	VADDPS  Y2, Y0, Y0
	VMOVUPS Y0, (DI)
	ADDQ    $32, DI
	ADDQ    $32, SI
	SUBQ    $8, CX
	JG      block
	VZEROUPPER
	RET

// GAINS puts the gains of step AX for states 0 to 7 in Y2, and 8 to 15 in Y3.
#define GAINS \
	VBROADCASTSS (SI)(AX*4), Y4 \
	VBROADCASTSS (DX)(AX*4), Y5 \
	VMULPS       Y4, Y10, Y2    \
	VMULPS       Y5, Y12, Y6    \
	VADDPS       Y6, Y2, Y2     \
	VMULPS       Y4, Y11, Y3    \
	VMULPS       Y5, Y13, Y6    \
	VADDPS       Y6, Y3, Y3

// func trellisAVX2(t *Trellis, soft, x, y []float32)
//
// Y0 and Y1 hold the scores of states 0 to 7 and 8 to 15. A row of t.forward
// holds the even states, then the odd ones.
TEXT ·trellisAVX2(SB), NOSPLIT, $0-80
	MOVQ    t+0(FP), BX
	MOVQ    soft_base+8(FP), DI
	MOVQ    soft_len+16(FP), CX
	MOVQ    x_base+32(FP), SI
	MOVQ    y_base+56(FP), DX
	VMOVUPS Trellis_U(BX), Y10
	VMOVUPS (Trellis_U+32)(BX), Y11
	VMOVUPS Trellis_V(BX), Y12
	VMOVUPS (Trellis_V+32)(BX), Y13
	VMOVUPS Trellis_Start(BX), Y0
	VMOVUPS (Trellis_Start+32)(BX), Y1
	LEAQ    Trellis_forward(BX), R8
	XORQ    AX, AX

forward:
	GAINS
	VADDPS     Y2, Y0, Y4
	VADDPS     Y3, Y1, Y5
	VMAXPS     Y5, Y4, Y4
	VSUBPS     Y2, Y0, Y6
	VSUBPS     Y3, Y1, Y7
	VMAXPS     Y7, Y6, Y6
	VMOVUPS    Y4, (R8)
	VMOVUPS    Y6, 32(R8)
	VUNPCKLPS  Y6, Y4, Y5
	VUNPCKHPS  Y6, Y4, Y7
	VPERM2F128 $0x20, Y7, Y5, Y0
	VPERM2F128 $0x31, Y7, Y5, Y1
	ADDQ       $64, R8
	INCQ       AX
	CMPQ       AX, CX
	JL         forward

	VMOVUPS Trellis_End(BX), Y0
	VMOVUPS (Trellis_End+32)(BX), Y1

backward:
	DECQ       AX
	SUBQ       $64, R8
	GAINS
	VPERM2F128 $0x20, Y1, Y0, Y4
	VPERM2F128 $0x31, Y1, Y0, Y5
	VSHUFPS    $0x88, Y5, Y4, Y8 // even states
	VSHUFPS    $0xDD, Y5, Y4, Y9 // odd states
	VADDPS     Y2, Y8, Y0
	VSUBPS     Y2, Y9, Y4
	VMAXPS     Y4, Y0, Y0
	VADDPS     Y3, Y8, Y1
	VSUBPS     Y3, Y9, Y5
	VMAXPS     Y5, Y1, Y1

	// Reduce both sets at once: the best 0 in even lanes, the best 1 in odd.
	VADDPS       (R8), Y8, Y8
	VADDPS       32(R8), Y9, Y9
	VUNPCKLPS    Y9, Y8, Y4
	VUNPCKHPS    Y9, Y8, Y5
	VMAXPS       Y5, Y4, Y4
	VEXTRACTF128 $1, Y4, X5
	VMAXPS       X5, X4, X4
	VMOVHLPS     X4, X4, X5
	VMAXPS       X5, X4, X4
	VMOVSHDUP    X4, X5
	VSUBSS       X5, X4, X4
	VMOVSS       X4, (DI)(AX*4)
	TESTQ        AX, AX
	JG           backward
	VZEROUPPER
	RET
