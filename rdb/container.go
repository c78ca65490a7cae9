package rdb

import (
	"strconv"

	"github.com/thaw/thaw/internal/codec"
)

// container reads the items of a listpack, ziplist, zipmap or intset in order.
// After an error it gives empty items.
type container struct {
	layout   layout
	b        []byte
	pos, end int // byte offsets; for an intset, indexes
	read     int // items so far
	err      error
}

var containerErrors = [...]error{
	layoutListpack: malformedError("a listpack is malformed"),
	layoutZiplist:  malformedError("a ziplist is malformed"),
	layoutZipmap:   malformedError("a zipmap is malformed"),
	layoutIntset:   malformedError("an intset is malformed"),
}

// open checks b's header, or if strict all of it.
func (p *container) open(l layout, b []byte, strict bool) error {
	*p = container{layout: l, b: b, end: len(b) - 1}
	var ok bool
	switch l {
	case layoutListpack:
		lp, err := codec.OpenListpack(b)
		p.pos, ok = lp.First(), err == nil && (!strict || lp.Check() == nil)
	case layoutIntset:
		set, err := codec.OpenIntset(b)
		if ok = err == nil && (!strict || set.Check() == nil); ok {
			p.end = set.Len()
		}
	case layoutZiplist:
		p.pos, ok = ziplistHeader, validZiplist(b, strict)
	case layoutZipmap:
		p.pos, ok = 1, validZipmap(b, strict)
	}
	if !ok {
		p.fail(containerErrors[l])
	}
	return p.err
}

func (p *container) fail(err error) {
	if p.err == nil {
		p.err, p.pos, p.end = err, 0, 0
	}
}

func (p *container) more() bool { return p.pos < p.end }

func (p *container) next() (item codec.Item) {
	next := 0
	switch {
	case !p.more():
	case p.layout == layoutListpack:
		item, next, _ = codec.Listpack(p.b).At(p.pos)
	case p.layout == layoutIntset:
		item, next = codec.Integer(codec.Intset(p.b).At(p.pos)), p.pos+1
	case p.layout == layoutZiplist:
		item, _, next = ziplistEntry(p.b, p.pos)
	default:
		item.Bytes, next = zipmapString(p.b, p.pos, p.read%2 == 1)
	}
	if next == 0 {
		p.fail(containerErrors[p.layout])
		return codec.Item{}
	}
	p.pos = next
	p.read++
	return item
}

// text reads an item as a string, printing an integer into *buf.
func (p *container) text(buf *[]byte) []byte {
	if p.layout == layoutListpack && p.more() {
		lp := codec.Listpack(p.b)
		if next := lp.NextShort(p.pos); next != 0 {
			if s, ok := lp.ShortString(p.pos, next); ok {
				p.pos, p.read = next, p.read+1
				return s
			}
		}
	}
	item := p.next()
	if !item.IsInt {
		return item.Bytes
	}
	*buf = strconv.AppendInt((*buf)[:0], item.Int, 10)
	return *buf
}

func (p *container) integer() int64 {
	n, ok := p.next().Integer()
	if !ok {
		p.fail(containerErrors[p.layout])
	}
	return n
}

// skipRest passes the remaining items if the header says how many there are, and returns that number.
func (p *container) skipRest() int {
	if !p.more() || p.layout != layoutListpack && p.layout != layoutIntset {
		return 0
	}
	total := p.end
	if p.layout == layoutListpack {
		total = codec.Listpack(p.b).Len()
	}
	p.pos = p.end
	return max(0, total-p.read)
}
