// Package quoting reads and writes the quoted words of inline commands, configuration files
// and MONITOR. Double quotes take backslash escapes and \xNN, and single quotes take only \'.
package quoting

import (
	"encoding/hex"
	"strings"
)

// The letters that follow a backslash in double quotes, and what they stand for.
const (
	escapeLetters = `nrtba"\`
	escapedBytes  = "\n\r\t\b\a\"\\"
)

// IsBlank reports whether b is white space in the C locale.
func IsBlank(b byte) bool { return b == ' ' || b >= '\t' && b <= '\r' }

// AppendUnquoted appends the content of the quotes that text opens with, and returns what
// follows them. It fails unless they are closed, and end a word.
func AppendUnquoted[T string | []byte](dst []byte, text T) (_ []byte, rest T, ok bool) {
	quote := text[0]
	for rest = text[1:]; len(rest) > 0; {
		b, size := rest[0], 1
		switch {
		case b == quote:
			return dst, rest[1:], len(rest) == 1 || IsBlank(rest[1])
		case b == '\\' && len(rest) > 1 && (quote == '"' || rest[1] == '\''):
			b, size = unescape(rest)
		}
		dst, rest = append(dst, b), rest[size:]
	}
	return dst, rest, false
}

// unescape decodes the backslash sequence that text opens with.
func unescape[T string | []byte](text T) (b byte, size int) {
	if len(text) >= 4 && text[1] == 'x' {
		var decoded [1]byte
		if _, err := hex.Decode(decoded[:], []byte(text[2:4])); err == nil {
			return decoded[0], 4
		}
	}
	if i := strings.IndexByte(escapeLetters, text[1]); i >= 0 {
		return escapedBytes[i], 2
	}
	return text[1], 2
}

// AppendQuoted appends word in double quotes, as printable ASCII.
func AppendQuoted(dst, word []byte) []byte {
	dst = append(dst, '"')
	for _, b := range word {
		switch i := strings.IndexByte(escapedBytes, b); {
		case i >= 0:
			dst = append(dst, '\\', escapeLetters[i])
		case b < ' ' || b > '~':
			dst = hex.AppendEncode(append(dst, `\x`...), []byte{b})
		default:
			dst = append(dst, b)
		}
	}
	return append(dst, '"')
}

// Word returns word as it is if it reads back as itself, and otherwise quoted.
func Word(word string) string {
	special := func(r rune) bool { return r <= ' ' || r > '~' || r == '"' || r == '\'' || r == '\\' }
	if word != "" && !strings.ContainsFunc(word, special) {
		return word
	}
	return string(AppendQuoted(nil, []byte(word)))
}
