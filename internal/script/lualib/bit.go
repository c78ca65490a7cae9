package lualib

import (
	"fmt"
	"math"
	"math/bits"
	"strings"

	"github.com/thaw/thaw/internal/script/lua"
)

var bitFunctions = Functions{
	"tobit":   unaryBits(func(x uint32) uint32 { return x }),
	"bnot":    unaryBits(func(x uint32) uint32 { return ^x }),
	"bswap":   unaryBits(bits.ReverseBytes32),
	"band":    foldBits(func(x, y uint32) uint32 { return x & y }),
	"bor":     foldBits(func(x, y uint32) uint32 { return x | y }),
	"bxor":    foldBits(func(x, y uint32) uint32 { return x ^ y }),
	"lshift":  shiftBits(func(x uint32, n int) uint32 { return x << n }),
	"rshift":  shiftBits(func(x uint32, n int) uint32 { return x >> n }),
	"arshift": shiftBits(func(x uint32, n int) uint32 { return uint32(int32(x) >> n) }),
	"rol":     shiftBits(bits.RotateLeft32),
	"ror":     shiftBits(func(x uint32, n int) uint32 { return bits.RotateLeft32(x, -n) }),
	"tohex":   toHex,
}

// checkBits rounds argument n to 32 bits. Adding 2^52+2^51 leaves them at the bottom of the mantissa.
func checkBits(t *lua.Thread, n int) uint32 {
	return uint32(math.Float64bits(t.CheckNumber(n) + (1<<52 + 1<<51)))
}

func pushBits(t *lua.Thread, x uint32) { t.Push(lua.Int(int(int32(x)))) }

func unaryBits(f func(uint32) uint32) lua.Native {
	return func(t *lua.Thread) { pushBits(t, f(checkBits(t, 1))) }
}

func foldBits(f func(x, y uint32) uint32) lua.Native {
	return func(t *lua.Thread) {
		x := checkBits(t, 1)
		for i := t.NumArgs(); i > 1; i-- {
			x = f(x, checkBits(t, i))
		}
		pushBits(t, x)
	}
}

func shiftBits(f func(x uint32, n int) uint32) lua.Native {
	return func(t *lua.Thread) { pushBits(t, f(checkBits(t, 1), int(checkBits(t, 2)&31))) }
}

func toHex(t *lua.Thread) {
	const width = 8
	text, digits := fmt.Sprintf("%08x", checkBits(t, 1)), int64(width)
	if t.NumArgs() > 1 {
		digits = int64(int32(checkBits(t, 2)))
	}
	if digits < 0 {
		text, digits = strings.ToUpper(text), -digits
	}
	t.Push(t.String(text[width-min(digits, width):]))
}
