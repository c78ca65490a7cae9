package jsonpath

import "errors"

// A Layout says what stands between the parts of a document. The zero value is compact.
type Layout struct {
	Indent  []byte // once for each level of nesting
	Newline []byte
	Space   []byte // after a colon
}

// ErrTooLong is returned for a text that would be longer than allowed.
var ErrTooLong = errors.New("the result is too large")

// Text returns the node as JSON of at most about limit bytes.
func (l *Layout) Text(n *Node, limit int) ([]byte, error) {
	text := l.append(nil, n, 0, limit)
	if len(text) > limit {
		return nil, ErrTooLong
	}
	return text, nil
}

func (l *Layout) append(dst []byte, n *Node, depth, limit int) []byte {
	if dst = append(dst, n.text...); !n.isObject() && !n.isArray() {
		return dst
	}
	for i := 0; i < len(n.children) && len(dst) <= limit; i++ {
		if i > 0 {
			dst = append(dst, ',')
		}
		if dst = l.breakLine(dst, depth+1, limit); n.isObject() {
			dst = append(append(append(dst, n.children[i].name...), ':'), l.Space...)
		}
		dst = l.append(dst, &n.children[i], depth+1, limit)
	}
	if len(n.children) > 0 {
		dst = l.breakLine(dst, depth, limit)
	}
	if n.isObject() {
		return append(dst, '}')
	}
	return append(dst, ']')
}

func (l *Layout) breakLine(dst []byte, depth, limit int) []byte {
	if len(dst) <= limit {
		dst = append(dst, l.Newline...)
	}
	for ; depth > 0 && len(l.Indent) > 0 && len(dst) <= limit; depth-- {
		dst = append(dst, l.Indent...)
	}
	return dst
}
