package testbed

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// A Reply is one RESP2 or RESP3 value, with its type as sent.
type Reply struct {
	Kind  byte    // the type byte, such as '+', '$' or '%'
	Null  bool    // $-1, *-1 or _
	Text  string  // the content of anything but an aggregate
	Elems []Reply // an aggregate's elements; a map's keys and values alternate
}

const aggregateKinds = "*%~>|"

// ReadReply reads one value.
func ReadReply(in *bufio.Reader) (Reply, error) {
	line, err := in.ReadString('\n')
	if err != nil {
		return Reply{}, err
	}
	if len(line) < 3 || !strings.HasSuffix(line, "\r\n") {
		return Reply{}, fmt.Errorf("not a RESP line: %q", line)
	}
	reply, head := Reply{Kind: line[0]}, line[1:len(line)-2]
	if strings.IndexByte("+-:,#(_", reply.Kind) >= 0 {
		reply.Text, reply.Null = head, reply.Kind == '_'
		return reply, nil
	}
	n, err := strconv.Atoi(head)
	switch {
	case err != nil || n < -1 || strings.IndexByte("$=!"+aggregateKinds, reply.Kind) < 0:
		return Reply{}, fmt.Errorf("not a RESP header: %q", line)
	case n == -1:
		reply.Null = true
		return reply, nil
	case !reply.isAggregate():
		body := make([]byte, n+2)
		if _, err := io.ReadFull(in, body); err != nil {
			return Reply{}, err
		}
		if string(body[n:]) != "\r\n" {
			return Reply{}, fmt.Errorf("a string of %d bytes ends in %q", n, body[n:])
		}
		reply.Text = string(body[:n])
		return reply, nil
	case reply.Kind == '%' || reply.Kind == '|':
		n *= 2
	}
	for range n {
		elem, err := ReadReply(in)
		if err != nil {
			return Reply{}, err
		}
		reply.Elems = append(reply.Elems, elem)
	}
	return reply, nil
}

func (r Reply) isAggregate() bool { return strings.IndexByte(aggregateKinds, r.Kind) >= 0 }

// IsError reports whether the reply is an error.
func (r Reply) IsError() bool { return r.Kind == '-' || r.Kind == '!' }

// Int returns the reply as an integer, or 0 if it is not one.
func (r Reply) Int() int64 {
	n, _ := strconv.ParseInt(r.Text, 10, 64)
	return n
}

// Strings returns the text of each element.
func (r Reply) Strings() []string {
	texts := make([]string, len(r.Elems))
	for i, elem := range r.Elems {
		texts[i] = elem.Text
	}
	return texts
}

// Field returns the value after name in a map or a flat array of pairs, or the zero Reply.
func (r Reply) Field(name string) Reply {
	for i := 0; i+1 < len(r.Elems); i += 2 {
		if r.Elems[i].Text == name {
			return r.Elems[i+1]
		}
	}
	return Reply{}
}

// String renders the reply on one line, differently for every two replies that differ:
//
//	+OK   -ERR syntax error   :1   "bulk"   $nil   *nil   _   ,1.5   #t   ["a" :1]   %["k" "v"]   ~["m"]
func (r Reply) String() string {
	var text strings.Builder
	r.render(&text)
	return text.String()
}

func (r Reply) render(text *strings.Builder) {
	if r.Null || r.Kind != '$' && r.Kind != '*' {
		text.WriteByte(r.Kind)
	}
	switch {
	case r.Null && r.Kind != '_':
		text.WriteString("nil")
	case r.isAggregate():
		text.WriteByte('[')
		for i, elem := range r.Elems {
			if i > 0 {
				text.WriteByte(' ')
			}
			elem.render(text)
		}
		text.WriteByte(']')
	case r.Kind == '$' || r.Kind == '=' || r.Kind == '!':
		text.WriteString(strconv.Quote(r.Text))
	default:
		text.WriteString(r.Text)
	}
}

// Sorted returns the reply with its elements in a canonical order, moving them in runs of
// the given length: 1 for members, 2 for fields with their values. A map always moves in pairs.
func (r Reply) Sorted(run int) Reply {
	if r.Kind == '%' {
		run = 2
	}
	runs := slices.Collect(slices.Chunk(r.Elems, run))
	slices.SortFunc(runs, func(a, b []Reply) int { return slices.CompareFunc(a, b, compareReplies) })
	r.Elems = slices.Concat(runs...)
	return r
}

func compareReplies(a, b Reply) int {
	if order := strings.Compare(a.Text, b.Text); order != 0 {
		return order
	}
	return strings.Compare(a.String(), b.String())
}

// Shape returns the reply with only its types, lengths, nulls and error texts left.
func (r Reply) Shape() Reply {
	if r.IsError() {
		return r
	}
	shape := Reply{Kind: r.Kind, Null: r.Null}
	for _, elem := range r.Elems {
		shape.Elems = append(shape.Elems, elem.Shape())
	}
	return shape
}

// Equal reports whether two replies were the same bytes on the wire.
func (r Reply) Equal(other Reply) bool {
	return r.Kind == other.Kind && r.Null == other.Null && r.Text == other.Text &&
		slices.EqualFunc(r.Elems, other.Elems, Reply.Equal)
}

// Near is like Equal, but lets numbers differ by up to slack. Negative
// integers, which are codes in the replies about time, must be equal.
func (r Reply) Near(other Reply, slack float64) bool {
	if r.Kind != other.Kind || r.Null != other.Null {
		return false
	}
	if r.Text != other.Text {
		a, errA := strconv.ParseFloat(r.Text, 64)
		b, errB := strconv.ParseFloat(other.Text, 64)
		if errA != nil || errB != nil || r.Kind == ':' && min(a, b) < 0 || max(a-b, b-a) > slack {
			return false
		}
	}
	return slices.EqualFunc(r.Elems, other.Elems, func(a, b Reply) bool { return a.Near(b, slack) })
}
