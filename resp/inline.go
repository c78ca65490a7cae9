package resp

import (
	"bytes"
	"encoding/hex"
	"slices"
)

// parseInline parses a command typed as one line of words.
func (p *Parser) parseInline(b []byte, args [][]byte) (_ [][]byte, size int, err error) {
	i := bytes.IndexByte(b[p.checked:], '\n')
	if i < 0 {
		p.checked = len(b)
	} else {
		p.checked += i
	}
	if p.checked > maxLine+len("\r") {
		return args, 0, protocolError("too big inline request")
	}
	if i < 0 {
		return args, 0, nil
	}
	words, ok := splitWords(b[:p.checked], args)
	if !ok {
		return args, 0, protocolError("unbalanced quotes in request")
	}
	return words, p.checked + 1, nil
}

func isSpace(c byte) bool { return c == ' ' || (c >= '\t' && c <= '\r') }

// splitWords appends the words of a line. A quote may open anywhere in a word
// and must close at its end.
func splitWords(line []byte, words [][]byte) (_ [][]byte, ok bool) {
	for {
		for len(line) > 0 && isSpace(line[0]) {
			line = line[1:]
		}
		if len(line) == 0 {
			return words, true
		}
		end := bytes.IndexAny(line, " \t\r\"'")
		if end < 0 {
			end = len(line)
		}
		word := line[:end:end]
		if line = line[end:]; len(line) > 0 && !isSpace(line[0]) {
			if word, line, ok = appendQuoted(word, line); !ok {
				return nil, false
			}
		}
		words = append(words, slices.Clip(word))
	}
}

// appendQuoted appends the quoted text at the start of line to word.
func appendQuoted(word, line []byte) (_, rest []byte, ok bool) {
	quote := line[0]
	for line = line[1:]; len(line) > 0; {
		c, size := line[0], 1
		switch {
		case c == quote:
			return word, line[1:], len(line) == 1 || isSpace(line[1])
		case c == '\\' && len(line) > 1 && (quote == '"' || line[1] == '\''):
			c, size = unescape(line)
		}
		word, line = append(word, c), line[size:]
	}
	return nil, nil, false
}

// unescape decodes the backslash sequence at the start of b.
func unescape(b []byte) (c byte, size int) {
	if len(b) >= 4 && b[1] == 'x' {
		var decoded [1]byte
		if _, err := hex.Decode(decoded[:], b[2:4]); err == nil {
			return decoded[0], 4
		}
	}
	if i := bytes.IndexByte([]byte("nrtba"), b[1]); i >= 0 {
		return "\n\r\t\b\a"[i], 2
	}
	return b[1], 2
}
