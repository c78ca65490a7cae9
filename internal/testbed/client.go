package testbed

import (
	"errors"
	"os"
	"strconv"
	"testing"
	"time"
)

// A Client is a [Conn] that ends its test when the connection fails. It takes commands as
// lines in the syntax of [Split]. Other goroutines than the test's use the Conn itself.
type Client struct {
	Conn *Conn
	t    testing.TB
}

// Connect opens a connection that lives until the test ends.
func Connect(t testing.TB, addr string) *Client {
	t.Helper()
	conn, err := Dial(addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return &Client{Conn: conn, t: t}
}

// Client opens a RESP2 connection that lives until the test ends.
func (s *Server) Client(t testing.TB) *Client {
	t.Helper()
	return Connect(t, s.Addr)
}

// Close closes the connection.
func (c *Client) Close() { c.Conn.Close() }

func (c *Client) check(what string, err error) {
	if err != nil {
		c.t.Helper()
		c.t.Fatalf("%s on %s: %v", abridge(what), c.Conn.Socket.RemoteAddr(), err)
	}
}

func (c *Client) split(line string) []string {
	c.t.Helper()
	args, err := Split(line)
	c.check(line, err)
	return args
}

// Call is [Conn.Call].
func (c *Client) Call(args ...any) Reply {
	c.t.Helper()
	reply, err := c.Conn.Call(args...)
	if err != nil {
		c.check(Join(flatten(args)), err)
	}
	return reply
}

// Do runs a command and returns its reply, which may be an error.
func (c *Client) Do(line string) Reply {
	c.t.Helper()
	return c.Call(c.split(line))
}

// Must runs a command and ends the test if the reply is an error.
func (c *Client) Must(line string) Reply {
	c.t.Helper()
	reply := c.Do(line)
	if reply.IsError() {
		c.t.Fatalf("%s: %s", abridge(line), reply)
	}
	return reply
}

// Expect runs a command and checks its reply, written as [Reply.String] renders it.
func (c *Client) Expect(line, want string) {
	c.t.Helper()
	if got := c.Do(line).String(); got != want {
		c.t.Errorf("%s\n  got:  %s\n  want: %s", abridge(line), abridge(got), abridge(want))
	}
}

// Send sends commands in one write, without reading their replies.
func (c *Client) Send(lines ...string) {
	c.t.Helper()
	commands := make([][]string, len(lines))
	for i, line := range lines {
		commands[i] = c.split(line)
	}
	c.check("write", c.Conn.Write(commands...))
}

// SendRaw sends bytes as they are.
func (c *Client) SendRaw(data string) {
	c.t.Helper()
	_, err := c.Conn.Socket.Write([]byte(data))
	c.check("write", err)
}

// Read is [Conn.Read].
func (c *Client) Read() Reply {
	c.t.Helper()
	reply, err := c.Conn.Read()
	c.check("read", err)
	return reply
}

// Pipeline is [Conn.Pipeline].
func (c *Client) Pipeline(commands [][]string) []Reply {
	c.t.Helper()
	replies, err := c.Conn.Pipeline(commands)
	if err != nil {
		c.check(Join(commands[len(replies)]), err)
	}
	return replies
}

// Info is [Conn.Info].
func (c *Client) Info(section string) map[string]string {
	c.t.Helper()
	fields, err := c.Conn.Info(section)
	c.check("INFO", err)
	return fields
}

// ExpectClosed checks that the server closes the connection without sending more.
func (c *Client) ExpectClosed() {
	c.t.Helper()
	if reply, err := c.Conn.Read(); err == nil {
		c.t.Errorf("got %s, want the connection closed", abridge(reply.String()))
	} else if errors.Is(err, os.ErrDeadlineExceeded) {
		c.t.Error("the connection stayed open")
	}
}

// AwaitBlocked waits until exactly n of the server's clients are blocked.
func (c *Client) AwaitBlocked(n int) {
	c.t.Helper()
	want := strconv.Itoa(n)
	Eventually(c.t, want+" blocked clients", func() bool { return c.Info("clients")["blocked_clients"] == want })
}

// Eventually polls until holds returns true, and ends the test if it never does.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	for pause := time.Millisecond; !holds(); pause = min(2*pause, 50*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %v for %s", Patience, what)
		}
		time.Sleep(pause)
	}
}
