package dumptool

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/internal/resp"
)

// ServerOptions say how to reach an input that is a live server.
type ServerOptions struct {
	Password          string // for an address that has none
	CACert, Cert, Key string // PEM files, for rediss://
}

// patience is how long a server may be silent. It sends newlines while it prepares a dump.
const patience = time.Minute

func isServer(path string) bool {
	return strings.HasPrefix(path, "redis://") || strings.HasPrefix(path, "rediss://")
}

// withoutCredentials works on the text, so that it also serves an address that does not parse.
func withoutCredentials(address string) string {
	scheme, rest, _ := strings.Cut(address, "://")
	rest, _, _ = strings.Cut(rest[strings.LastIndexByte(rest, '@')+1:], "?")
	return display.Text(scheme + "://" + rest)
}

// fetch asks a server for a dump, as a replica would, and returns it with its size or -1.
func (t *Tool) fetch(address string) (io.ReadCloser, int64, error) {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
		return nil, 0, errors.New("an address has the form redis://[user:password@]host[:port], with the password percent-encoded")
	}
	if db := strings.Trim(u.Path, "/"); db != "" && db != "0" {
		return nil, 0, errors.New("a server sends all of its databases; choose one with --db, not in the address")
	}
	conn, err := t.Server.dial(u)
	if err != nil {
		return nil, 0, err
	}
	l := &link{in: bufio.NewReaderSize(patientConn{conn}, 256<<10), conn: conn}
	size, err := l.requestDump(u.User, t.Server.Password)
	if err != nil {
		conn.Close()
		return nil, 0, err
	}
	return l, size, nil
}

func (o *ServerOptions) dial(u *url.URL) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: 10 * time.Second}
	address := net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "6379"))
	if u.Scheme == "redis" {
		return dialer.Dial("tcp", address)
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if o.CACert != "" {
		pem, err := os.ReadFile(o.CACert)
		if err != nil {
			return nil, err
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("%s holds no certificate", o.CACert)
		}
	}
	if o.Cert != "" {
		cert, err := tls.LoadX509KeyPair(o.Cert, cmp.Or(o.Key, o.Cert))
		if err != nil {
			return nil, err
		}
		config.Certificates = []tls.Certificate{cert}
	}
	return tls.DialWithDialer(dialer, "tcp", address, config)
}

type patientConn struct{ net.Conn }

func (c patientConn) Read(b []byte) (int, error) {
	if err := c.SetReadDeadline(time.Now().Add(patience)); err != nil {
		return 0, err
	}
	return c.Conn.Read(b)
}

// link is a connection to a server. Once it has asked for a dump, it reads that.
type link struct {
	conn net.Conn
	in   *bufio.Reader
	mark []byte // what ends a dump of unknown size
}

// refusal is an error reply.
type refusal struct{ command, reply string }

func (r *refusal) Error() string {
	return fmt.Sprintf("the server refuses %s: %s", r.command, display.Text(r.reply))
}

func (l *link) requestDump(user *url.Userinfo, password string) (size int64, err error) {
	if given, ok := user.Password(); ok {
		password = given
	}
	switch name := user.Username(); {
	case name != "" && password != "":
		_, err = l.call("AUTH", name, password)
	case name != "" || password != "": // redis-cli takes a lone name for the password
		_, err = l.call("AUTH", name+password)
	}
	if err != nil {
		return 0, err
	}
	options := [][2]string{{"capa", "eof"}, {"rdb-only", "1"}}
	if l.isValkey() {
		options = append(options, [2]string{"version", "9.0.0"}) // or it will not send fields' expiries
	}
	for _, option := range options {
		if _, err = l.call("REPLCONF", option[0], option[1]); err != nil && !errors.As(err, new(*refusal)) {
			return 0, err
		}
	}
	header, err := l.call("SYNC")
	if err != nil {
		return 0, err
	}
	if mark, ok := strings.CutPrefix(header, "$EOF:"); ok && mark != "" {
		l.mark = []byte(mark)
		return -1, nil
	}
	return bulkSize(header)
}

func (l *link) isValkey() bool {
	header, _ := l.call("INFO", "server") // it may be forbidden; any other failure comes up again
	size, err := bulkSize(header)
	if err != nil {
		return false
	}
	text, _ := io.ReadAll(io.LimitReader(l.in, min(size, 1<<20)))
	return bytes.Contains(text, []byte("valkey_version:"))
}

func bulkSize(header string) (int64, error) {
	digits, ok := strings.CutPrefix(header, "$")
	size, err := strconv.ParseInt(digits, 10, 64)
	if !ok || err != nil || size < 0 {
		return 0, fmt.Errorf("the server answers %s where a dump should start", display.Short([]byte(header)))
	}
	return size, nil
}

// call sends a command and returns the first line of the reply that is not empty.
func (l *link) call(args ...string) (string, error) {
	if _, err := l.conn.Write(resp.AppendCommand(nil, args...)); err != nil {
		return "", err
	}
	for {
		line, err := l.in.ReadSlice('\n')
		switch line = bytes.TrimSpace(line); {
		case err != nil:
			return "", fmt.Errorf("no answer to %s: %w", args[0], err)
		case len(line) == 0:
		case line[0] == '-':
			return "", &refusal{args[0], string(line[1:])}
		default:
			return string(line), nil
		}
	}
}

// Read holds back the bytes that could be the start of the mark.
func (l *link) Read(b []byte) (int, error) {
	if l.mark == nil {
		return l.in.Read(b)
	}
	if _, err := l.in.Peek(len(l.mark)); err != nil {
		return l.in.Read(b) // the transfer broke off
	}
	window, _ := l.in.Peek(min(l.in.Buffered(), len(b)+len(l.mark)))
	safe := bytes.Index(window, l.mark)
	if safe == 0 {
		return 0, io.EOF
	} else if safe < 0 {
		safe = len(window) - len(l.mark) + 1
	}
	return l.in.Read(b[:min(safe, len(b))])
}

func (l *link) Close() error { return l.conn.Close() }
