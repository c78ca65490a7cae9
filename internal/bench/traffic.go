package main

import (
	"bufio"
	"errors"
	"net"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
)

// traffic is a number of requests, shared among connections that each send depth at a time.
type traffic struct {
	requests, connections, depth int
	// Request n follows pattern n, going round, and has number(n) in place of each # in it.
	patterns []string
	number   func(n int) int
	stop     atomic.Bool
}

func inOrder(n int) int { return n }

// scattered returns numbers below limit in an order that defeats caches.
func scattered(limit int) func(int) int {
	return func(n int) int { return int(uint64(n) * 2_654_435_761 % uint64(limit)) }
}

const numberDigits = 10

// template is a command in RESP, with room for the digits of its numbers.
type template struct {
	text  []byte
	holes []int
}

func newTemplate(pattern string) template {
	words := strings.Fields(strings.ReplaceAll(pattern, "#", strings.Repeat("#", numberDigits)))
	text := "*" + strconv.Itoa(len(words)) + "\r\n"
	for _, word := range words {
		text += "$" + strconv.Itoa(len(word)) + "\r\n" + word + "\r\n"
	}
	t := template{text: []byte(text)}
	for at := 0; at < len(text); at++ {
		if text[at] == '#' {
			t.holes = append(t.holes, at)
			at += numberDigits - 1
		}
	}
	return t
}

func (t *template) append(dst []byte, number int) []byte {
	start := len(dst)
	dst = append(dst, t.text...)
	for _, hole := range t.holes {
		for i, rest := numberDigits-1, number; i >= 0; i, rest = i-1, rest/10 {
			dst[start+hole+i] = '0' + byte(rest%10)
		}
	}
	return dst
}

func (t *traffic) send(s *server) {
	var templates []template
	for _, pattern := range t.patterns {
		templates = append(templates, newTemplate(pattern))
	}
	var next atomic.Int64
	var senders sync.WaitGroup
	errs := make([]error, t.connections)
	for i := range errs {
		senders.Go(func() { errs[i] = t.sendOn(s.Addr, templates, &next) })
	}
	senders.Wait()
	check(errors.Join(errs...))
}

func (t *traffic) sendOn(address string, templates []template, next *atomic.Int64) error {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return err
	}
	defer conn.Close()
	in := bufio.NewReaderSize(conn, 64<<10)
	var out []byte
	for !t.stop.Load() {
		first := int(next.Add(int64(t.depth))) - t.depth
		count := min(t.depth, t.requests-first)
		if count <= 0 {
			break
		}
		out = out[:0]
		for n := first; n < first+count; n++ {
			out = templates[n%len(templates)].append(out, t.number(n))
		}
		if _, err := conn.Write(out); err != nil {
			return err
		}
		for range count {
			if err := skipReply(in); err != nil {
				return err
			}
		}
	}
	return nil
}

// skipReply passes over a reply that is no array.
func skipReply(in *bufio.Reader) error {
	line, err := in.ReadSlice('\n')
	switch {
	case err != nil:
	case line[0] == '-':
		err = errors.New(string(line))
	case line[0] == '$' && line[1] != '-':
		size, _ := strconv.Atoi(string(line[1 : len(line)-2]))
		_, err = in.Discard(size + 2)
	}
	return err
}

// pipe sends requests on one connection, as a bulk import would.
func (s *server) pipe(requests int, number func(int) int, patterns ...string) {
	(&traffic{requests: requests, connections: 1, depth: 200, patterns: patterns, number: number}).send(s)
}
