package command

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/thaw/thaw/internal/codec"
)

// is reports whether an argument is the given word, in any letter case.
func is(arg []byte, word string) bool {
	if len(arg) != len(word) {
		return false
	}
	for i, b := range arg {
		if toLower(b) != toLower(word[i]) {
			return false
		}
	}
	return true
}

func toLower(b byte) byte {
	if b-'A' < 26 {
		return b + 'a' - 'A'
	}
	return b
}

func appendLower(dst, arg []byte) []byte {
	for _, b := range arg {
		dst = append(dst, toLower(b))
	}
	return dst
}

// cloneArgs copies arguments that must outlive their command, in two allocations.
func cloneArgs(args [][]byte) [][]byte {
	all := bytes.Join(args, nil)
	copies := make([][]byte, len(args))
	for i, arg := range args {
		copies[i], all = all[:len(arg):len(arg)], all[len(arg):]
	}
	return copies
}

// parseInt takes only the canonical form of a 64-bit integer, as Redis does.
func parseInt(arg []byte) (int64, error) {
	n, ok := codec.ParseInt(arg)
	if !ok {
		return 0, errNotInteger
	}
	return n, nil
}

// parseIntIn parses an integer from low to high. Any fault is the given error or, if that is nil, Redis's usual one.
func parseIntIn(arg []byte, low, high int64, fault error) (int64, error) {
	n, err := parseInt(arg)
	switch {
	case err == nil && low <= n && n <= high:
		return n, nil
	case fault != nil:
		return 0, fault
	case err != nil:
		return 0, err
	}
	return 0, errorf("ERR value is out of range, value must between %d and %d", low, high)
}

// parseCount parses an integer that may not be negative.
func parseCount(arg []byte) (int64, error) {
	return parseIntIn(arg, 0, math.MaxInt64, replyError("ERR value is out of range, must be positive"))
}

// parseFloat takes what C's strtod does, except NaN, leading spaces and numbers that do not fit.
func parseFloat(arg []byte) (float64, error) {
	if f, ok := parsePlainFloat(arg); ok {
		return f, nil
	}
	text, digits := string(arg), "123456789"
	mantissa := arg
	if bytes.ContainsAny(arg, "xX") {
		if digits += "abcdefABCDEF"; !bytes.ContainsAny(arg, "pP") {
			text += "p0"
		}
		if i := bytes.IndexAny(arg, "pP"); i >= 0 {
			mantissa = arg[:i]
		}
	} else if i := bytes.IndexAny(arg, "eE"); i >= 0 {
		mantissa = arg[:i]
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(f) || bytes.IndexByte(arg, '_') >= 0 || f == 0 && bytes.ContainsAny(mantissa, digits) {
		return 0, errNotFloat
	}
	return f, nil
}

// parsePlainFloat takes up to 15 digits, with a minus and a point or without. Those digits and a
// power of ten are exact as floats, so their quotient is rounded as it should be.
func parsePlainFloat(arg []byte) (f float64, ok bool) {
	const exactDigits = 15
	text, negative := bytes.CutPrefix(arg, []byte("-"))
	if len(text) > exactDigits+1 {
		return 0, false
	}
	n, digits, point := int64(0), 0, -1
	for i, c := range text {
		switch {
		case c-'0' <= 9:
			n, digits = n*10+int64(c-'0'), digits+1
		case c == '.' && point < 0:
			point = i
		default:
			return 0, false
		}
	}
	if f = float64(n); point >= 0 {
		f /= math.Pow10(digits - point)
	}
	if negative {
		f = -f
	}
	return f, digits > 0 && (digits <= exactDigits || point < 0)
}

// parseSeconds parses the timeout of a blocking command, which may have a fraction. Zero is for ever.
func (c *Call) parseSeconds(arg []byte) (time.Duration, error) {
	seconds, err := parseFloat(arg)
	if err != nil {
		return 0, errors.New("timeout is not a float or out of range")
	}
	if seconds*1000 >= math.MaxInt64 {
		return 0, errTimeoutRange
	}
	return c.timeout(int64(max(math.Ceil(seconds*1000), -1)))
}

// parseMilliseconds parses a timeout in whole milliseconds. Zero is for ever.
func (c *Call) parseMilliseconds(arg []byte) (time.Duration, error) {
	ms, err := parseInt(arg)
	if err != nil {
		return 0, errors.New("timeout is not an integer or out of range")
	}
	return c.timeout(ms)
}

const errTimeoutRange replyError = "ERR timeout is out of range"

func (c *Call) timeout(ms int64) (time.Duration, error) {
	switch {
	case ms < 0:
		return 0, errors.New("timeout is negative")
	case ms > math.MaxInt64-c.Now():
		return 0, errTimeoutRange
	}
	return time.Duration(min(ms, math.MaxInt64/int64(time.Millisecond))) * time.Millisecond, nil
}
