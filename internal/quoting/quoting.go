package quoting

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
)

// The letters that follow a backslash in double quotes, and what they stand for.
const (
	escapeLetters = `nrtba"\`
	escapedBytes  = "\n\r\t\b\a\"\\"
)

// isBlank reports whether b is white space in the C locale.
func isBlank(b byte) bool { return b == ' ' || b >= '\t' && b <= '\r' }

// AppendWords appends the words of a line, of which those without quotes are parts of it. A quote
// may open anywhere in a word and must close at its end.
func AppendWords(words [][]byte, line []byte) (_ [][]byte, ok bool) {
	for {
		for len(line) > 0 && isBlank(line[0]) {
			line = line[1:]
		}
		if len(line) == 0 {
			return words, true
		}
		end := bytes.IndexAny(line, " \t\r\n\"'")
		if end < 0 {
			end = len(line)
		}
		word := line[:end:end]
		if line = line[end:]; len(line) > 0 && !isBlank(line[0]) {
			if word, line, ok = appendUnquoted(word, line); !ok {
				return nil, false
			}
		}
		words = append(words, slices.Clip(word))
	}
}

// appendUnquoted appends the content of the quotes that text opens with, and returns what
// follows them. It fails unless they are closed, and end a word.
func appendUnquoted(dst, text []byte) (_, rest []byte, ok bool) {
	quote := text[0]
	for rest = text[1:]; len(rest) > 0; {
		b, size := rest[0], 1
		switch {
		case b == quote:
			return dst, rest[1:], len(rest) == 1 || isBlank(rest[1])
		case b == '\\' && len(rest) > 1 && (quote == '"' || rest[1] == '\''):
			b, size = unescape(rest)
		}
		dst, rest = append(dst, b), rest[size:]
	}
	return dst, rest, false
}

// unescape decodes the backslash sequence that text opens with.
func unescape(text []byte) (b byte, size int) {
	if len(text) >= 4 && text[1] == 'x' {
		var decoded [1]byte
		if _, err := hex.Decode(decoded[:], text[2:4]); err == nil {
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
