package lualib

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/thaw/thaw/internal/script/lua"
)

// Tokens go by the names that error messages give them. A malformed token's name says what is wrong.
const (
	tokenObjectBegin = "T_OBJ_BEGIN"
	tokenObjectEnd   = "T_OBJ_END"
	tokenArrayBegin  = "T_ARR_BEGIN"
	tokenArrayEnd    = "T_ARR_END"
	tokenString      = "T_STRING"
	tokenNumber      = "T_NUMBER"
	tokenBoolean     = "T_BOOLEAN"
	tokenNull        = "T_NULL"
	tokenColon       = "T_COLON"
	tokenComma       = "T_COMMA"
	tokenEnd         = "T_END"
)

var punctuation = [256]string{
	'{': tokenObjectBegin, '}': tokenObjectEnd, '[': tokenArrayBegin, ']': tokenArrayEnd,
	':': tokenColon, ',': tokenComma, 0: tokenEnd,
}

var (
	// cNumber is what C's strtod takes, and notJSON the start of those numbers that JSON forbids.
	cNumber = regexp.MustCompile(`(?i)^[-+]?(inf(inity)?|nan|0x([0-9a-f]+\.?[0-9a-f]*|\.[0-9a-f]+)(p[-+]?\d+)?|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)`)
	notJSON = regexp.MustCompile(`(?i)^(\+|-?(0[x\d]|inf|nan))`)
)

type jsonDecoder struct {
	*jsonSettings
	thread *lua.Thread
	text   string
	at     int

	token   string
	start   int       // of the token, or of the fault in it
	literal lua.Value // of a string, number, boolean or null
}

func (j *jsonSettings) decode(t *lua.Thread) {
	checkOneArgument(t)
	d := jsonDecoder{jsonSettings: j, thread: t, text: t.CheckString(1)}
	if len(d.text) >= 2 && (d.text[0] == 0 || d.text[1] == 0) {
		t.Errorf("JSON parser does not support UTF-16 or UTF-32")
	}
	d.scan()
	t.Push(d.value(0))
	d.scan()
	d.expect(tokenEnd, "the end")
}

func (d *jsonDecoder) expect(token, what string) {
	if d.token != token {
		d.thread.Errorf("Expected %s but found %s at character %d", what, d.token, d.start+1)
	}
}

// value reads the value that starts with the current token.
func (d *jsonDecoder) value(depth int) lua.Value {
	switch d.token {
	case tokenString, tokenNumber, tokenBoolean, tokenNull:
		return d.literal
	case tokenObjectBegin:
		return d.container(depth+1, tokenObjectEnd, "comma or object end")
	}
	d.expect(tokenArrayBegin, "value")
	return d.container(depth+1, tokenArrayEnd, "comma or array end")
}

func (d *jsonDecoder) container(depth int, end, afterItem string) lua.Value {
	t := d.thread
	if depth > d.decodeDepth || !t.HasRoom(3) {
		t.Errorf("Found too many nested data structures (%d) at character %d", depth, d.at)
	}
	table := t.NewTable(0, 0)
	t.Push(table.Value()) // where the memory limit sees it
	if d.scan(); d.token == end {
		return t.Pop()
	}
	for i := 1; ; i++ {
		key := lua.Int(i)
		if end == tokenObjectEnd {
			d.expect(tokenString, "object key string")
			key = d.literal
			d.scan()
			d.expect(tokenColon, "colon")
			d.scan()
		}
		table.Set(key, d.value(depth))
		if d.scan(); d.token == end {
			return t.Pop()
		}
		d.expect(tokenComma, afterItem)
		d.scan()
	}
}

// scan reads the next token.
func (d *jsonDecoder) scan() {
	d.thread.Work(1)
	c := byteAt(d.text, d.at)
	for ; c == ' ' || c == '\t' || c == '\n' || c == '\r'; c = byteAt(d.text, d.at) {
		d.at++
	}
	d.start = d.at
	switch rest := d.text[d.at:]; {
	case punctuation[c] != "":
		d.take(punctuation[c], min(1, len(rest)), lua.Nil())
	case c == '"':
		d.token = d.scanString()
	case strings.HasPrefix(rest, "true"):
		d.take(tokenBoolean, len("true"), lua.Bool(true))
	case strings.HasPrefix(rest, "false"):
		d.take(tokenBoolean, len("false"), lua.Bool(false))
	case strings.HasPrefix(rest, "null"):
		d.take(tokenNull, len("null"), lua.Null())
	case c == '-' || isDigit(c) || d.decodeInvalid == switchOn && notJSON.MatchString(rest):
		d.scanNumber(rest)
	default:
		d.token = "invalid token"
	}
}

func (d *jsonDecoder) take(token string, length int, literal lua.Value) {
	d.token, d.literal = token, literal
	d.at += length
}

func (d *jsonDecoder) scanNumber(rest string) {
	// The usual number ends at a delimiter, and needs no regular expression to find that.
	length := len(rest) - len(strings.TrimLeft(rest, "0123456789.-"))
	f, ok := lua.ParseNumber(rest[:length])
	if !ok || inClass(byteAt(rest, length), 'a') {
		length = len(cNumber.FindString(rest))
		f, ok = lua.ParseNumber(rest[:length])
	}
	if !ok || d.decodeInvalid == switchOff && notJSON.MatchString(rest) {
		d.token = "invalid number"
		return
	}
	d.take(tokenNumber, length, lua.Number(f))
}

// scanString returns tokenString, or what is wrong.
func (d *jsonDecoder) scanString() string {
	d.at++
	buf, plain := d.thread.Scratch(), d.at
	for {
		switch byteAt(d.text, d.at) {
		case 0:
			d.start = d.at
			return "unexpected end of string"
		case '"':
			d.literal = d.thread.Bytes(append(buf, d.text[plain:d.at]...))
			d.at++
			return tokenString
		case '\\':
			r, length, problem := unescape(d.text[d.at:])
			if problem != "" {
				d.start = d.at
				return problem
			}
			buf = utf8.AppendRune(append(buf, d.text[plain:d.at]...), r)
			d.at += length
			plain = d.at
		default:
			d.at++
		}
	}
}

// unescape reads the escape at the start of s.
func unescape(s string) (r rune, length int, problem string) {
	const unitLength = len(`\u0000`)
	if i := strings.IndexByte(escapeLetters, byteAt(s, 1)); i >= 0 {
		return rune(escapedBytes[i]), 2, ""
	}
	if byteAt(s, 1) != 'u' {
		return 0, 0, "invalid escape code"
	}
	unit := func(s string) rune {
		if len(s) >= unitLength && strings.HasPrefix(s, `\u`) {
			if n, err := strconv.ParseUint(s[2:unitLength], 16, 16); err == nil {
				return rune(n)
			}
		}
		return -1
	}
	if r = unit(s); r >= 0 && !utf16.IsSurrogate(r) {
		return r, unitLength, ""
	}
	if r >= 0 {
		if r = utf16.DecodeRune(r, unit(s[unitLength:])); r != utf8.RuneError {
			return r, 2 * unitLength, ""
		}
	}
	return 0, 0, "invalid unicode escape code"
}
