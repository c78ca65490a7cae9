//go:build !purego

#include "textflag.h"

// FOLD multiplies both halves of a lane by their constants in X8, and adds the
// lane's next 16 bytes.
#define FOLD(lane, offset) \
	MOVO      lane, X9        \
	MOVOU     offset(SI), X10 \
	PCLMULQDQ $0x00, X8, lane \
	PCLMULQDQ $0x11, X8, X9   \
	PXOR      X10, lane       \
	PXOR      X9, lane

// func fold(rest *[128]byte, sum uint64, b []byte, multipliers *[2]uint64)
TEXT ·fold(SB), NOSPLIT, $0-48
	MOVQ  rest+0(FP), DI
	MOVQ  sum+8(FP), X9
	MOVQ  b_base+16(FP), SI
	MOVQ  b_len+24(FP), CX
	MOVQ  multipliers+40(FP), AX
	MOVOU (AX), X8
	MOVOU 0(SI), X0
	MOVOU 16(SI), X1
	MOVOU 32(SI), X2
	MOVOU 48(SI), X3
	MOVOU 64(SI), X4
	MOVOU 80(SI), X5
	MOVOU 96(SI), X6
	MOVOU 112(SI), X7
	PXOR  X9, X0

next:
	ADDQ $128, SI
	SUBQ $128, CX
	JZ   done
	FOLD(X0, 0)
	FOLD(X1, 16)
	FOLD(X2, 32)
	FOLD(X3, 48)
	FOLD(X4, 64)
	FOLD(X5, 80)
	FOLD(X6, 96)
	FOLD(X7, 112)
	JMP  next

done:
	MOVOU X0, 0(DI)
	MOVOU X1, 16(DI)
	MOVOU X2, 32(DI)
	MOVOU X3, 48(DI)
	MOVOU X4, 64(DI)
	MOVOU X5, 80(DI)
	MOVOU X6, 96(DI)
	MOVOU X7, 112(DI)
	RET

#define FOLD_WIDE(lanes, offset) \
	VPCLMULQDQ $0x11, Y8, lanes, Y9    \
	VPCLMULQDQ $0x00, Y8, lanes, lanes \
	VPXOR      offset(SI), Y9, Y9      \
	VPXOR      Y9, lanes, lanes

// func foldWide(rest *[128]byte, sum uint64, b []byte, multipliers *[2]uint64)
TEXT ·foldWide(SB), NOSPLIT, $0-48
	MOVQ           rest+0(FP), DI
	VMOVQ          sum+8(FP), X9
	MOVQ           b_base+16(FP), SI
	MOVQ           b_len+24(FP), CX
	MOVQ           multipliers+40(FP), AX
	VBROADCASTI128 (AX), Y8
	VPXOR          0(SI), Y9, Y0
	VMOVDQU        32(SI), Y1
	VMOVDQU        64(SI), Y2
	VMOVDQU        96(SI), Y3

next:
	ADDQ $128, SI
	SUBQ $128, CX
	JZ   done
	FOLD_WIDE(Y0, 0)
	FOLD_WIDE(Y1, 32)
	FOLD_WIDE(Y2, 64)
	FOLD_WIDE(Y3, 96)
	JMP  next

done:
	VMOVDQU Y0, 0(DI)
	VMOVDQU Y1, 32(DI)
	VMOVDQU Y2, 64(DI)
	VMOVDQU Y3, 96(DI)
	VZEROUPPER
	RET
