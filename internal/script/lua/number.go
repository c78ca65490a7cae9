package lua

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// AppendNumber appends f as tostring writes it: C's "%.14g".
func AppendNumber(dst []byte, f float64) []byte { return AppendGeneral(dst, f, 14) }

// AppendGeneral appends f as C's "%.*g" does.
func AppendGeneral(dst []byte, f float64, precision int) []byte {
	if n := int64(f); float64(n) == f && n != 0 && math.Abs(f) < math.Pow10(precision) {
		return strconv.AppendInt(dst, n, 10)
	}
	if !math.IsInf(f, 0) && !math.IsNaN(f) {
		return strconv.AppendFloat(dst, f, 'g', precision, 64)
	}
	if math.Signbit(f) {
		dst = append(dst, '-')
	}
	if math.IsNaN(f) {
		return append(dst, "nan"...)
	}
	return append(dst, "inf"...)
}

// ParseNumber reads s as tonumber does: what C's strtod takes, between spaces.
func ParseNumber(s string) (float64, bool) {
	if n, ok := parseDigits(s); ok {
		return n, true
	}
	s = strings.Trim(CString(s), Spaces)
	body := s
	if body != "" && (body[0] == '+' || body[0] == '-') {
		body = body[1:]
	}
	switch {
	case body == "" || strings.Contains(body, "_"):
		return 0, false
	case strings.EqualFold(body, "nan"):
		if s[0] == '-' {
			return math.Copysign(math.NaN(), -1), true
		}
		return math.NaN(), true
	case len(body) > 2 && body[1]|0x20 == 'x' && !strings.ContainsAny(body, "pP"):
		s += "p0" // Go insists on the exponent that C makes optional
	}
	f, err := strconv.ParseFloat(s, 64)
	return f, err == nil || errors.Is(err, strconv.ErrRange)
}

// parseDigits is the quick way for a counter or a timestamp.
func parseDigits(s string) (float64, bool) {
	if s == "" || len(s) > 15 {
		return 0, false
	}
	var n int64
	for i := range len(s) {
		digit := s[i] - '0'
		if digit > 9 {
			return 0, false
		}
		n = n*10 + int64(digit)
	}
	return float64(n), true
}

// Spaces are the characters of C's isspace.
const Spaces = " \t\n\v\f\r"

// CString returns s up to its first zero byte, which is all that C code sees.
func CString(s string) string {
	if i := strings.IndexByte(s, 0); i >= 0 {
		return s[:i]
	}
	return s
}

// Truncate converts f to an integer as x86-64 does, on every machine: what is
// out of range becomes the smallest integer.
func Truncate(f float64) int64 {
	if f >= -(1<<63) && f < 1<<63 {
		return int64(f)
	}
	return math.MinInt64
}

// Describe returns v as tostring writes it, without metamethods.
func Describe(v Value) string {
	switch v.ref.(type) {
	case nil:
		return "nil"
	case trueTag:
		return "true"
	case falseTag:
		return "false"
	case nullTag:
		return "userdata: (nil)"
	}
	if s, ok := v.ToString(); ok {
		return s
	}
	return fmt.Sprintf("%v: %p", v.Type(), v.ref)
}

// SignNaN gives a NaN the sign that an invalid operation has on x86-64, where it prints as "-nan".
func SignNaN(f float64) float64 {
	if math.IsNaN(f) {
		return math.Copysign(f, -1)
	}
	return f
}
