package longdouble

import (
	"bytes"
	"math/big"
	"strconv"
	"strings"
)

const (
	precision = 64
	decimals  = 17
	maxText   = 5*1024 - 1

	// The binary exponents, as big.Float.MantExp reports them, of the largest finite value
	// and of the smallest that does not round to zero.
	maxExponent = 16384
	minExponent = -16445

	// No text of maxText digits brings an exponent beyond this back into range.
	maxWrittenExponent = 40000
)

// A Float is an immutable number. The zero value is 0.
type Float struct{ value big.Float }

// Parse reads a decimal or hexadecimal number, or an infinity. It refuses NaN, spaces, and
// numbers too large or too small to hold.
func Parse(text []byte) (Float, bool) {
	if len(text) == 0 || len(text) > maxText || !isASCII(text) {
		return Float{}, false
	}
	var f Float
	number, negative := strings.ToLower(string(text)), text[0] == '-'
	if negative || text[0] == '+' {
		number = number[1:]
	}
	if number == "inf" || number == "infinity" {
		f.value.SetInf(negative)
		return f, true
	}
	if !f.setFinite(number) {
		return Float{}, false
	}
	if negative {
		f.value.Neg(&f.value)
	}
	return f, true
}

// isASCII guards against letters such as İ, whose lower case is an ASCII one.
func isASCII(text []byte) bool {
	return !bytes.ContainsFunc(text, func(r rune) bool { return r > '~' })
}

// setFinite sets f to an unsigned lower-case number, rounding once.
func (f *Float) setFinite(number string) bool {
	base, marker := 10, "e"
	if rest, ok := strings.CutPrefix(number, "0x"); ok {
		base, marker, number = 16, "p", rest
	}
	digits, power, hasPower := strings.Cut(number, marker)
	whole, fraction, _ := strings.Cut(digits, ".")
	significand, ok := new(big.Int).SetString(whole+fraction, base)
	if !ok || strings.ContainsAny(digits, "+-") {
		return false
	}
	exponent := 0
	if hasPower {
		if exponent, ok = parseExponent(power); !ok {
			return false
		}
	}
	if significand.Sign() == 0 {
		return true
	}
	if max(exponent, -exponent) > maxWrittenExponent {
		return false
	}

	exact := new(big.Float).SetInt(significand)
	f.value.SetPrec(precision)
	switch tens := exponent - len(fraction); {
	case base == 16:
		f.value.Set(exact.SetMantExp(exact, exponent-4*len(fraction)))
	case tens >= 0:
		f.value.Mul(exact, powerOfTen(tens))
	default:
		f.value.Quo(exact, powerOfTen(-tens))
	}
	exponent = f.value.MantExp(nil)
	return minExponent <= exponent && exponent <= maxExponent
}

// parseExponent saturates, so that 0e99999999999 is still zero.
func parseExponent(text string) (int, bool) {
	digits := strings.TrimLeft(text, "+-")
	if digits == "" || len(text) > len(digits)+1 || strings.Trim(digits, "0123456789") != "" {
		return 0, false
	}
	n, _ := strconv.ParseInt(text, 10, 31) // the only error left is of range
	return int(n), true
}

func powerOfTen(n int) *big.Float {
	return new(big.Float).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil))
}

// IsInf reports whether f is an infinity.
func (f Float) IsInf() bool { return f.value.IsInf() }

// Add returns f+g, or false if that is infinite or not a number.
func (f Float) Add(g Float) (Float, bool) {
	if f.IsInf() || g.IsInf() {
		return Float{}, false
	}
	var sum Float
	sum.value.SetPrec(precision).Add(&f.value, &g.value)
	return sum, sum.value.MantExp(nil) <= maxExponent
}

// Append appends a finite f to dst, rounded to 17 decimals, with no exponent and no trailing zeros.
func (f Float) Append(dst []byte) []byte {
	text := f.value.Append(nil, 'f', decimals)
	text = bytes.TrimSuffix(bytes.TrimRight(text, "0"), []byte("."))
	if string(text) == "-0" {
		text = text[1:]
	}
	return append(dst, text...)
}
