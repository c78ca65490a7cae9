package resp

import (
	"bytes"
	"slices"

	"github.com/thaw/thaw/internal/quoting"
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

// splitWords appends the words of a line. A quote may open anywhere in a word
// and must close at its end.
func splitWords(line []byte, words [][]byte) (_ [][]byte, ok bool) {
	for {
		for len(line) > 0 && quoting.IsBlank(line[0]) {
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
		if line = line[end:]; len(line) > 0 && !quoting.IsBlank(line[0]) {
			if word, line, ok = quoting.AppendUnquoted(word, line); !ok {
				return nil, false
			}
		}
		words = append(words, slices.Clip(word))
	}
}
