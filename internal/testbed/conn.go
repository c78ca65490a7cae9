package testbed

import (
	"bufio"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Patience is how long the testbed waits for a reply or a condition. It is generous because
// only a failing test waits that long.
const Patience = 30 * time.Second

// A Conn is a raw connection to a server. An error reply is a [Reply] like any other; the
// errors that its methods return are those of the network and of the protocol.
type Conn struct {
	Socket net.Conn
	In     *bufio.Reader // for bytes that are not RESP, such as a snapshot
}

// Dial connects to a TCP address.
func Dial(addr string) (*Conn, error) {
	socket, err := net.DialTimeout("tcp", addr, Patience)
	if err != nil {
		return nil, err
	}
	return NewConn(socket), nil
}

// NewConn wraps an open connection, such as a TLS one or a Unix socket.
func NewConn(socket net.Conn) *Conn {
	return &Conn{Socket: socket, In: bufio.NewReaderSize(socket, 32<<10)}
}

// Close closes the connection.
func (c *Conn) Close() { _ = c.Socket.Close() }

// Write sends commands in one write, without reading their replies.
func (c *Conn) Write(commands ...[]string) error {
	var request []byte
	for _, args := range commands {
		request = append(strconv.AppendInt(append(request, '*'), int64(len(args)), 10), "\r\n"...)
		for _, arg := range args {
			request = append(strconv.AppendInt(append(request, '$'), int64(len(arg)), 10), "\r\n"...)
			request = append(append(request, arg...), "\r\n"...)
		}
	}
	if err := c.Socket.SetWriteDeadline(time.Now().Add(Patience)); err != nil {
		return err
	}
	_, err := c.Socket.Write(request)
	return err
}

// Read returns the next value from the server, be it a reply or a push.
func (c *Conn) Read() (Reply, error) {
	if err := c.Socket.SetReadDeadline(time.Now().Add(Patience)); err != nil {
		return Reply{}, err
	}
	return ReadReply(c.In)
}

// Call sends one command and reads one value. An argument is a string, a []byte, a []string
// that stands for several arguments, or anything that fmt can print.
func (c *Conn) Call(args ...any) (Reply, error) {
	if err := c.Write(flatten(args)); err != nil {
		return Reply{}, err
	}
	return c.Read()
}

// Pipeline sends the commands in batches and returns a reply for each.
func (c *Conn) Pipeline(commands [][]string) ([]Reply, error) {
	replies := make([]Reply, 0, len(commands))
	for batch := range slices.Chunk(commands, 500) {
		if err := c.Write(batch...); err != nil {
			return replies, err
		}
		for range batch {
			reply, err := c.Read()
			if err != nil {
				return replies, err
			}
			replies = append(replies, reply)
		}
	}
	return replies, nil
}

// Info returns the fields of one section of INFO.
func (c *Conn) Info(section string) (map[string]string, error) {
	reply, err := c.Call("INFO", section)
	if err != nil {
		return nil, err
	}
	if reply.IsError() {
		return nil, fmt.Errorf("INFO %s: %s", section, reply.Text)
	}
	fields := map[string]string{}
	for line := range strings.SplitSeq(reply.Text, "\r\n") {
		if name, value, ok := strings.Cut(line, ":"); ok {
			fields[name] = value
		}
	}
	return fields, nil
}
