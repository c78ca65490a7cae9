package resp

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/tidwall/redcon"
)

// Command is one request. Its slices point into a buffer that is reused: copy
// whatever must outlive the call that delivered it.
type Command struct {
	Args [][]byte // the name, then the arguments
	Raw  []byte   // the command as RESP; nil if it was sent inline
}

// Limits bounds what a peer may send. The zero value sets no limit beyond the
// protocol's own.
type Limits struct {
	Bulk        int64 // the longest argument, in bytes
	QueryBuffer int64 // the most input that may wait to be run, in bytes
	// Unauthenticated allows only 10 arguments of 16 KB each, and 1 MB waiting.
	Unauthenticated bool
}

const (
	maxLine                  = 64 << 10 // an inline command, or the line that holds a length
	maxArgs                  = math.MaxInt32
	maxBulk                  = math.MaxInt / 4 // keeps sums of offsets from overflowing
	unauthenticatedArgs      = 10
	unauthenticatedBulk      = 16 << 10
	unauthenticatedQuerySize = 1 << 20
	// maxKeptArgs bounds the argument list that is kept for the next command.
	maxKeptArgs = 16 << 10
)

func (l Limits) bulk() int64 {
	if l.Bulk <= 0 {
		return maxBulk
	}
	return min(l.Bulk, maxBulk)
}

func (l Limits) allowsWaiting(size int) bool {
	if l.Unauthenticated && size > unauthenticatedQuerySize {
		return false
	}
	return l.QueryBuffer <= 0 || int64(size) <= l.QueryBuffer
}

// protocolError is a malformed request, in Redis's words.
type protocolError string

func (e protocolError) Error() string { return "Protocol error: " + string(e) }

func errExpected(want, got byte) error {
	return protocolError("expected '" + string([]byte{want}) + "', got '" + string([]byte{got}) + "'")
}

const (
	errArgCount  = protocolError("invalid multibulk length")
	errBulkSize  = protocolError("invalid bulk length")
	errLineBreak = protocolError("expected CRLF")
)

// Parser cuts a stream of bytes into commands. It remembers how far it has
// checked a command that is not complete yet, so its work is linear however
// the bytes arrive. The zero value is ready to use.
type Parser struct {
	// Strict accepts only well-formed arrays of strings, as in an append-only
	// file. Otherwise inline commands are accepted too and, as in Redis, the
	// bytes in the place of a line break are not checked: the parser
	// overwrites them, so that Command.Raw is always well formed.
	Strict bool
	Limits Limits

	checked int // bytes of the incomplete command that need no second look
	missing int // its arguments beyond those bytes
	need    int // the least length at which it can get further, if known
	args    [][]byte
}

// Next parses the command at the start of b and returns its size. The size is 0
// if the command is not complete: call again with the same bytes and more. A
// blank line or an empty array has a size but no Args. The command is valid
// until the next call, and as long as b is.
func (p *Parser) Next(b []byte) (cmd Command, size int, err error) {
	if cap(p.args) > maxKeptArgs {
		p.args = nil
	}
	p.args, cmd.Raw, size, err = p.parse(b, p.args[:0])
	cmd.Args = slices.Clip(p.args)
	return cmd, size, err
}

// reset forgets an incomplete command.
func (p *Parser) reset() { p.checked, p.missing, p.need = 0, 0, 0 }

// parse is Next with the arguments appended to args.
func (p *Parser) parse(b []byte, args [][]byte) (_ [][]byte, raw []byte, size int, err error) {
	switch {
	case len(b) == 0 || len(b) < p.need:
		return args, nil, 0, nil
	case b[0] == '*':
		if p.checked == 0 {
			if all, size := p.splitCommon(b, args); size > 0 {
				return all, b[:size:size], size, nil
			}
		}
		var count int
		if count, size, err = p.frame(b); size > 0 {
			raw = b[:size:size]
			args, err = split(raw, count, args)
		}
	case p.Strict:
		err = errExpected('*', b[0])
	default:
		args, size, err = p.parseInline(b, args)
	}
	if size > 0 || err != nil {
		p.reset()
	}
	return args, raw, size, err
}

// splitCommon checks and splits, in one pass, a command that is complete, well
// formed and within the limits. For anything else it returns size 0, and frame
// finds out what is the matter.
func (p *Parser) splitCommon(b []byte, args [][]byte) (_ [][]byte, size int) {
	count, at := shortLength(b, 0)
	if at == 0 || count > maxKeptArgs || p.Limits.Unauthenticated {
		return nil, 0
	}
	limit := p.Limits.bulk()
	for range count {
		if at >= len(b) || b[at] != '$' {
			return nil, 0
		}
		n, start := shortLength(b, at)
		end := start + n
		if start == 0 || int64(n) > limit || end+1 >= len(b) || b[end] != '\r' || b[end+1] != '\n' {
			return nil, 0
		}
		args = append(args, b[start:end:end])
		at = end + 2
	}
	return args, at
}

// shortLength reads the line at b[at] if it holds a type byte and up to nine
// digits, and returns where the next line starts. Otherwise next is 0.
func shortLength(b []byte, at int) (n, next int) {
	if len(b)-at >= 5 {
		line := b[at+1 : at+5]
		if first, second := int(line[0]-'0'), int(line[1]-'0'); first <= 9 && string(line[1:3]) == "\r\n" {
			return first, at + 4
		} else if first > 0 && first <= 9 && second <= 9 && string(line[2:]) == "\r\n" {
			return first*10 + second, at + 5
		}
	}
	first := at + 1
	i := first
	for ; i < len(b) && b[i]-'0' <= 9 && i-first < 9; i++ {
		n = n*10 + int(b[i]-'0')
	}
	if i == first || i+1 >= len(b) || b[i] != '\r' || b[i+1] != '\n' || (b[first] == '0' && i > first+1) {
		return 0, 0
	}
	return n, i + 2
}

// frame finds the end of the array at the start of b, going on from where the
// last call stopped. It judges every length before the bytes it announces
// arrive, and allocates nothing.
func (p *Parser) frame(b []byte) (count, size int, err error) {
	n, at, err := p.length(b, 0, "too big mbulk count string", errArgCount)
	switch {
	case at == 0:
		return 0, 0, err
	case n > maxArgs || (n < 0 && p.Strict):
		return 0, 0, errArgCount
	case n > unauthenticatedArgs && p.Limits.Unauthenticated:
		return 0, 0, protocolError("unauthenticated multibulk length")
	}
	count = int(max(n, 0))
	if p.checked == 0 {
		p.checked, p.missing = at, count
	}
	for ; p.missing > 0; p.missing-- {
		end, err := p.frameBulk(b, p.checked)
		if end == 0 {
			return 0, 0, err
		}
		p.checked = end
	}
	return count, p.checked, nil
}

// frameBulk returns the end of the string at b[at], or 0 if it is not complete.
func (p *Parser) frameBulk(b []byte, at int) (end int, err error) {
	n, start, err := p.length(b, at, "too big bulk count string", errBulkSize)
	switch {
	case at < len(b) && b[at] != '$' && (p.Strict || start > 0 || err == errBulkSize):
		return 0, errExpected('$', b[at])
	case start == 0:
		return 0, err
	case n < 0 || n > p.Limits.bulk():
		return 0, errBulkSize
	case n > unauthenticatedBulk && p.Limits.Unauthenticated:
		return 0, protocolError("unauthenticated bulk length")
	}
	if end = start + int(n) + 2; end > len(b) {
		p.need = end
		return 0, nil
	}
	if !p.mendLineBreak(b[end-2:]) {
		return 0, errLineBreak
	}
	return end, nil
}

// length reads the line at b[at], a type byte and a number, and returns where
// the next line starts, or 0 if this one is incomplete or wrong.
func (p *Parser) length(b []byte, at int, tooLong, invalid protocolError) (n int64, next int, err error) {
	if n, next := shortLength(b, at); next > 0 {
		return int64(n), next, nil
	}
	i := bytes.IndexByte(b[at:], '\r')
	if i < 0 && len(b)-at > maxLine {
		return 0, 0, tooLong
	}
	end := at + i
	if i < 0 || end+1 == len(b) {
		return 0, 0, nil
	}
	if end == at || end-at > maxHeader {
		return 0, 0, invalid
	}
	text := string(b[at+1 : end])
	n, err = strconv.ParseInt(text, 10, 64)
	if err != nil || strconv.FormatInt(n, 10) != text || !p.mendLineBreak(b[end:]) {
		return 0, 0, invalid
	}
	return n, end + 2, nil
}

// mendLineBreak reports whether b starts with a line break, which it puts
// there unless the parser is strict.
func (p *Parser) mendLineBreak(b []byte) bool {
	if b[0] == '\r' && b[1] == '\n' {
		return true
	}
	if !p.Strict {
		b[0], b[1] = '\r', '\n'
	}
	return !p.Strict
}

// split appends the count arguments of a command that frame has checked. Only
// then is redcon's parser safe to use, because it trusts every length.
func split(raw []byte, count int, args [][]byte) ([][]byte, error) {
	if count == 0 {
		return args, nil
	}
	args = slices.Grow(args, count)
	_, found, _, _, err := redcon.ReadNextCommand(raw, args[len(args):])
	for _, arg := range found {
		args = append(args, slices.Clip(arg))
	}
	return args, err
}
