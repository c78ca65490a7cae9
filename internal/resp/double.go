package resp

import (
	"math"
	"strconv"
)

// AppendDouble appends f as Redis prints it: digits that read back as the same
// number, with an exponent only where plain notation would be long, or "inf",
// "-inf" or "nan".
func AppendDouble(dst []byte, f float64) []byte {
	if math.IsNaN(f) {
		return append(dst, "nan"...)
	}
	if math.Signbit(f) {
		dst, f = append(dst, '-'), -f
	}
	switch {
	case math.IsInf(f, 0):
		return append(dst, "inf"...)
	case f <= 1<<62 && f == math.Trunc(f):
		return strconv.AppendInt(dst, int64(f), 10)
	}
	var buf [32]byte
	digits, scale := decimalDigits(buf[:0], f)
	return appendDecimal(dst, digits, scale)
}

// appendDecimal lays out digits × 10^scale.
func appendDecimal(dst, digits []byte, scale int) []byte {
	const zeros = "00000000"
	point := len(digits) + scale // digits before the decimal point
	exponent := point - 1
	switch {
	case scale >= 0 && scale < 8:
		return append(append(dst, digits...), zeros[:scale]...)
	case scale < 0 && (scale > -7 || (exponent > -4 && exponent < 4)):
		if point <= 0 {
			return append(append(append(dst, "0."...), zeros[:-point]...), digits...)
		}
		return append(append(append(dst, digits[:point]...), '.'), digits[point:]...)
	}
	dst = append(dst, digits[0])
	if len(digits) > 1 {
		dst = append(append(dst, '.'), digits[1:]...)
	}
	dst = append(dst, 'e')
	if exponent >= 0 {
		dst = append(dst, '+')
	}
	return strconv.AppendInt(dst, int64(exponent), 10)
}
