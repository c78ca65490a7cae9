package testbed

import (
	"fmt"
	"strconv"
	"strings"
)

// Split cuts a line into arguments much as redis-cli does. Spaces separate them. Double
// quotes hold Go's escapes, such as \n and \xNN, and so do bare words; single quotes hold
// their content as it is.
func Split(line string) ([]string, error) {
	var args []string
	for rest := strings.TrimSpace(line); rest != ""; rest = strings.TrimSpace(rest) {
		var arg string
		var ok bool
		switch rest[0] {
		case '\'':
			arg, rest, ok = strings.Cut(rest[1:], "'")
		case '"':
			arg, rest, ok = unescapeUntil(rest[1:], `"`)
		default:
			arg, rest, ok = unescapeUntil(rest+" ", " \t\n")
		}
		if !ok {
			return nil, fmt.Errorf("unbalanced quotes in %s", line)
		}
		args = append(args, arg)
	}
	return args, nil
}

// unescapeUntil reads up to the first unescaped byte that is in ends. A backslash that
// starts no escape stands for itself.
func unescapeUntil(text, ends string) (arg, rest string, ok bool) {
	var out []byte
	for text != "" {
		if strings.IndexByte(ends, text[0]) >= 0 {
			return string(out), text[1:], true
		}
		if text[0] == '\\' {
			if char, multibyte, tail, err := strconv.UnquoteChar(text, '"'); err == nil && !multibyte {
				out, text = append(out, byte(char)), tail
				continue
			}
		}
		out, text = append(out, text[0]), text[1:]
	}
	return "", "", false
}

// Join is the inverse of [Split].
func Join(args []string) string {
	var line []byte
	for i, arg := range args {
		if i > 0 {
			line = append(line, ' ')
		}
		if arg != "" && !strings.ContainsFunc(arg, needsQuotes) {
			line = append(line, arg...)
			continue
		}
		line = append(line, '"')
		for _, c := range []byte(arg) {
			if c != ' ' && needsQuotes(rune(c)) {
				line = fmt.Appendf(line, `\x%02x`, c)
			} else {
				line = append(line, c)
			}
		}
		line = append(line, '"')
	}
	return string(line)
}

func needsQuotes(c rune) bool { return c <= ' ' || c > '~' || c == '"' || c == '\'' || c == '\\' }

// flatten turns strings, byte slices, string slices and anything printable into arguments.
func flatten(values []any) []string {
	args := make([]string, 0, len(values))
	for _, value := range values {
		switch value := value.(type) {
		case string:
			args = append(args, value)
		case []byte:
			args = append(args, string(value))
		case []string:
			args = append(args, value...)
		default:
			args = append(args, fmt.Sprint(value))
		}
	}
	return args
}

// abridge shortens text for a failure message.
func abridge(text string) string {
	const limit = 1500
	if len(text) <= limit {
		return text
	}
	return fmt.Sprintf("%s… (%d bytes)", text[:limit], len(text))
}
