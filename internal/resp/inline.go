package resp

import (
	"bytes"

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
	words, ok := quoting.AppendWords(args, b[:p.checked])
	if !ok {
		return args, 0, protocolError("unbalanced quotes in request")
	}
	return words, p.checked + 1, nil
}
