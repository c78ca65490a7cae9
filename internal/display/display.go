package display

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Text returns s as it is if it is plain to read, and otherwise in double quotes,
// with the escapes that redis-cli takes. No two inputs give the same text.
func Text[T ~string | ~[]byte](s T) string { return string(AppendText(nil, []byte(s))) }

// AppendText appends what [Text] returns.
func AppendText(dst, s []byte) []byte {
	if isPlain(s) {
		return append(dst, s...)
	}
	dst = append(dst, '"')
	for len(s) > 0 {
		size, printable := firstRune(s)
		switch i := strings.IndexByte("\"\\\n\r\t", s[0]); {
		case i >= 0:
			dst = append(dst, '\\', `"\nrt`[i])
		case printable:
			dst = append(dst, s[:size]...)
		default:
			for _, b := range s[:size] {
				dst = fmt.Appendf(dst, `\x%02x`, b)
			}
		}
		s = s[size:]
	}
	return append(dst, '"')
}

func isPlain(s []byte) bool {
	if len(s) == 0 || s[0] == '"' || s[0] == ' ' || s[len(s)-1] == ' ' {
		return false
	}
	for i := 0; i < len(s); {
		size, printable := 1, s[i] >= ' ' && s[i] <= '~'
		if !printable {
			size, printable = firstRune(s[i:])
		}
		if !printable {
			return false
		}
		i += size
	}
	return true
}

func firstRune(s []byte) (size int, printable bool) {
	r, size := utf8.DecodeRune(s)
	return size, r != utf8.RuneError && unicode.IsPrint(r)
}

// Short is [Text] for where there is little room.
func Short(s []byte) string {
	const longest = 120
	if len(s) > longest {
		return Text(s[:longest]) + "…"
	}
	return Text(s)
}

// Number prints n, which is not negative, with commas between the thousands.
func Number[T ~int | ~int64](n T) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count prints a number of things, as "1 key" or "2,000 keys".
func Count[T ~int | ~int64](n T, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return Number(n) + " " + thing
}

// Size prints a number of bytes in decimal units.
func Size(n int64) string {
	if n < 1000 {
		return fmt.Sprintf("%d B", n)
	}
	size, units := float64(n)/1000, "kMGTPE"
	for size >= 999.95 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.1f %cB", size, units[0])
}

// AppendTime appends t in UTC, to the second.
func AppendTime(dst []byte, t time.Time) []byte { return t.UTC().AppendFormat(dst, time.RFC3339) }

// Time returns what [AppendTime] appends.
func Time(t time.Time) string { return string(AppendTime(nil, t)) }
