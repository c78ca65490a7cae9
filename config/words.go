package config

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

const blanks = " \t\r\n\v\f"

// The letters that follow a backslash in double quotes, and what they stand for.
const (
	escapeLetters = "nrtba"
	escapedBytes  = "\n\r\t\b\a"
)

var errQuotes = errors.New("unbalanced quotes")

func isBlank(b byte) bool { return strings.IndexByte(blanks, b) >= 0 }

// splitWords splits a line at blanks, with Redis's quoting: double quotes take
// backslash escapes and \xNN, and single quotes take only \'.
func splitWords(line string) ([]string, error) {
	var words []string
	for {
		if line = strings.TrimLeft(line, blanks); line == "" {
			return words, nil
		}
		end := strings.IndexAny(line, blanks+`"'`)
		if end < 0 {
			return append(words, line), nil
		}
		word := line[:end]
		if line = line[end:]; !isBlank(line[0]) {
			quoted, rest, err := unquote(line)
			if err != nil {
				return nil, err
			}
			word, line = word+quoted, rest
		}
		words = append(words, word)
	}
}

// unquote reads the quoted text that starts s, which must end a word.
func unquote(s string) (content, rest string, err error) {
	var word []byte
	for quote, i := s[0], 1; i < len(s); i++ {
		b := s[i]
		switch {
		case b == quote:
			if rest = s[i+1:]; rest != "" && !isBlank(rest[0]) {
				return "", "", errQuotes
			}
			return string(word), rest, nil
		case b != '\\' || i+1 == len(s):
		case quote == '"':
			var size int
			b, size = unescape(s[i+1:])
			i += size
		case s[i+1] == '\'':
			b = '\''
			i++
		}
		word = append(word, b)
	}
	return "", "", errQuotes
}

// unescape reads what follows a backslash.
func unescape(s string) (b byte, size int) {
	if len(s) >= 3 && s[0] == 'x' {
		if n, err := strconv.ParseUint(s[1:3], 16, 8); err == nil {
			return byte(n), 3
		}
	}
	if i := strings.IndexByte(escapeLetters, s[0]); i >= 0 {
		return escapedBytes[i], 1
	}
	return s[0], 1
}

// joinWords is the inverse of splitWords.
func joinWords(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = quote(word)
	}
	return strings.Join(quoted, " ")
}

func quote(word string) string {
	special := func(r rune) bool { return r <= ' ' || r > '~' || r == '"' || r == '\'' || r == '\\' }
	if word != "" && !strings.ContainsFunc(word, special) {
		return word
	}
	out := []byte{'"'}
	for _, b := range []byte(word) {
		switch i := strings.IndexByte(escapedBytes, b); {
		case i >= 0:
			out = append(out, '\\', escapeLetters[i])
		case b == '"' || b == '\\':
			out = append(out, '\\', b)
		case b < ' ' || b > '~':
			out = fmt.Appendf(out, `\x%02x`, b)
		default:
			out = append(out, b)
		}
	}
	return string(append(out, '"'))
}
