package lualib

import (
	"math"
	"strconv"
	"strings"

	"github.com/thaw/thaw/internal/script/lua"
)

// conversion is one % of string.format. Go's fmt is no help: it pads by runes,
// and differs from C in its flags, its %g and its infinities.
type conversion struct {
	flags     string
	width     int
	precision int // -1 if none is given
	verb      byte
}

const formatFlags = "-+ #0"

var quoting = strings.NewReplacer(`"`, `\"`, `\`, `\\`, "\n", "\\\n", "\r", `\r`, "\x00", `\000`)

func format(t *lua.Thread) {
	template, arg := t.CheckString(1), 1
	buf := t.Scratch()
	for {
		literal, rest, found := strings.Cut(template, "%")
		if buf = extend(t, buf, literal); !found {
			t.Push(t.Bytes(buf))
			return
		}
		if byteAt(rest, 0) == '%' {
			buf, template = append(buf, '%'), rest[1:]
			continue
		}
		if arg++; arg > t.NumArgs() {
			t.ArgError(arg, "no value")
		}
		c, length := parseConversion(t, rest)
		buf = extend(t, buf, c.apply(t, arg))
		template = rest[length:]
	}
}

func parseConversion(t *lua.Thread, s string) (c conversion, length int) {
	i := len(s) - len(strings.TrimLeft(s, formatFlags))
	if i > len(formatFlags) {
		t.Errorf("invalid format (repeated flags)")
	}
	number := func() (n int) {
		for end := i + 2; i < end && isDigit(byteAt(s, i)); i++ {
			n = n*10 + int(s[i]-'0')
		}
		return n
	}
	c.flags, c.precision = s[:i], -1
	c.width = number()
	if byteAt(s, i) == '.' {
		i++
		c.precision = number()
	}
	if c.verb = byteAt(s, i); isDigit(c.verb) {
		t.Errorf("invalid format (width or precision too long)")
	}
	return c, i + 1
}

func (c conversion) has(flag byte) bool { return strings.IndexByte(c.flags, flag) >= 0 }

func (c conversion) apply(t *lua.Thread, arg int) string {
	switch c.verb {
	case 'c':
		return lua.CString(c.pad("", string([]byte{byte(t.CheckInt(arg))}), false))
	case 'd', 'i':
		n := lua.Truncate(t.CheckNumber(arg))
		return c.integer(c.sign(n < 0), uint64(max(n, -n)), 10)
	case 'u':
		return c.integer("", toUnsigned(t.CheckNumber(arg)), 10)
	case 'o':
		return c.integer("", toUnsigned(t.CheckNumber(arg)), 8)
	case 'x':
		return c.integer("", toUnsigned(t.CheckNumber(arg)), 16)
	case 'e', 'f', 'g':
		return c.float(t.CheckNumber(arg))
	case 'X', 'E', 'G':
		c.verb += 'a' - 'A'
		return strings.ToUpper(c.apply(t, arg))
	case 'q':
		return `"` + quoting.Replace(t.CheckString(arg)) + `"`
	case 's':
		return c.text(t.CheckString(arg))
	}
	t.Errorf("invalid option '%%%s' to 'format'", lua.CString(string([]byte{c.verb})))
	return ""
}

func (c conversion) text(s string) string {
	const tooLongForC = 100
	if c.precision < 0 && len(s) >= tooLongForC {
		return s
	}
	if c.precision >= 0 {
		s = s[:min(c.precision, len(s))]
	}
	return c.pad("", lua.CString(s), false)
}

func (c conversion) sign(negative bool) string {
	switch {
	case negative:
		return "-"
	case c.has('+'):
		return "+"
	case c.has(' '):
		return " "
	}
	return ""
}

func (c conversion) integer(prefix string, n uint64, base int) string {
	digits := strconv.FormatUint(n, base)
	if n == 0 && c.precision == 0 {
		digits = ""
	}
	digits = strings.Repeat("0", max(c.precision-len(digits), 0)) + digits
	if c.has('#') && base == 8 && byteAt(digits, 0) != '0' {
		digits = "0" + digits
	}
	if c.has('#') && base == 16 && n != 0 {
		prefix = "0x"
	}
	return c.pad(prefix, digits, c.precision < 0)
}

func (c conversion) float(f float64) string {
	sign, precision, verb := c.sign(math.Signbit(f)), c.precision, c.verb
	if f = math.Abs(f); math.IsInf(f, 0) || math.IsNaN(f) {
		return c.pad(sign, string(lua.AppendNumber(nil, f)), false)
	}
	if precision < 0 {
		precision = 6
	}
	if verb == 'g' {
		precision = max(precision, 1)
		if c.has('#') { // keeps the zeros that 'g' drops
			verb, precision = 'e', precision-1
			_, exponent, _ := strings.Cut(strconv.FormatFloat(f, verb, precision, 64), "e")
			if x, _ := strconv.Atoi(exponent); -4 <= x && x <= precision {
				verb, precision = 'f', precision-x
			}
		}
	}
	digits := strconv.FormatFloat(f, verb, precision, 64)
	if c.has('#') && !strings.Contains(digits, ".") {
		end := strings.IndexByte(digits+"e", 'e')
		digits = digits[:end] + "." + digits[end:]
	}
	return c.pad(sign, digits, true)
}

func (c conversion) pad(prefix, body string, zerosAllowed bool) string {
	missing := max(c.width-len(prefix)-len(body), 0)
	switch {
	case c.has('-'):
		return prefix + body + strings.Repeat(" ", missing)
	case c.has('0') && zerosAllowed:
		return prefix + strings.Repeat("0", missing) + body
	}
	return strings.Repeat(" ", missing) + prefix + body
}
