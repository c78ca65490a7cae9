package replication

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/resp"
)

// announcedValkeyVersion makes a Valkey primary send us its own dump format when the data needs it.
// Redis answers the announcement with an error, which does no harm.
const announcedValkeyVersion = "9.0.0"

// A syncAnswer is a primary's answer to PSYNC.
type syncAnswer struct {
	full   bool
	id     string // empty if the primary did not say
	offset int64  // of a full sync
}

// handshake introduces us to the primary and asks for its stream.
func (l *link) handshake() (syncAnswer, error) {
	n := l.node
	var settings *config.Config
	var port int
	var psync []string
	var handing *failover
	if err := l.whileCurrent(func() error {
		l.state, settings, port, handing = linkHandshake, n.host.Config(), n.host.Port(), n.failover
		psync = []string{"PSYNC", "?", "-1"}
		if n.backlog != nil {
			psync = []string{"PSYNC", n.id, strconv.FormatInt(n.offset+1, 10)}
		}
		return nil
	}); err != nil {
		return syncAnswer{}, err
	}
	if err := l.authenticate(settings); err != nil {
		return syncAnswer{}, err
	}
	if err := l.introduce(settings, port); err != nil {
		return syncAnswer{}, err
	}
	if handing != nil {
		return l.handOver(psync)
	}

	reply, err := l.ask(psync...)
	if err != nil {
		return syncAnswer{}, err
	}
	if strings.HasPrefix(reply, "-ERR unknown command") {
		l.legacy = true
		return syncAnswer{full: true}, l.send(resp.AppendCommand(nil, "SYNC"))
	}
	return parseSyncAnswer(reply, psync[1] != "?")
}

func (l *link) authenticate(settings *config.Config) error {
	reply, err := l.ask("PING")
	if err != nil {
		return err
	}
	code, _, _ := strings.Cut(reply, " ")
	wantsAuth := code == "-NOAUTH" || code == "-NOPERM" || strings.HasPrefix(reply, "-ERR operation not permitted")
	switch {
	case !strings.HasPrefix(reply, "+") && !wantsAuth:
		return refusal("PING", reply)
	case settings.MasterAuth == "" && code == "-NOAUTH":
		return errors.New("the primary wants a password: set masterauth")
	case settings.MasterAuth == "":
		return nil
	case settings.MasterUser == "":
		reply, err = l.ask("AUTH", settings.MasterAuth)
	default:
		reply, err = l.ask("AUTH", settings.MasterUser, settings.MasterAuth)
	}
	if err == nil && !strings.HasPrefix(reply, "+") {
		// Only the code: a server that does not know AUTH repeats the arguments in its reply.
		code, _, _ = strings.Cut(reply, " ")
		return fmt.Errorf("%w: check masterauth and masteruser", refusal("AUTH", code))
	}
	return err
}

// introduce sends our options. A primary may refuse any of them and still serve us.
func (l *link) introduce(settings *config.Config, port int) error {
	options := [][]string{
		{"REPLCONF", "listening-port", strconv.Itoa(cmp.Or(settings.ReplicaAnnouncePort, port))},
		{"REPLCONF", "capa", "eof", "capa", "psync2", "capa", thawCapability},
		{"REPLCONF", "version", announcedValkeyVersion},
	}
	if settings.ReplicaAnnounceIP != "" {
		options = append(options, []string{"REPLCONF", "ip-address", settings.ReplicaAnnounceIP})
	}
	for _, option := range options {
		if _, err := l.ask(option...); err != nil {
			return err
		}
	}
	return nil
}

// handOver ends a failover: the PSYNC that makes us a replica makes its receiver the primary.
func (l *link) handOver(psync []string) (syncAnswer, error) {
	reply, err := l.ask(append(psync, "FAILOVER")...)
	if err != nil {
		return syncAnswer{}, err
	}
	answer, refused := parseSyncAnswer(reply, true)
	return answer, l.whileCurrent(func() error {
		if refused != nil {
			l.node.AbortFailover(refused.Error())
			return refused
		}
		l.node.failover = nil
		l.node.log.Info().Str("primary", l.address()).Msg("Failover complete")
		l.node.host.Changed()
		return nil
	})
}

func parseSyncAnswer(reply string, mayContinue bool) (syncAnswer, error) {
	words := strings.Split(reply, " ")
	switch {
	case words[0] == "+FULLRESYNC" && len(words) >= 3 && validID(words[1]):
		if offset, ok := parseOffset(words[2]); ok {
			return syncAnswer{full: true, id: words[1], offset: offset}, nil
		}
	case reply == "+CONTINUE" && mayContinue:
		return syncAnswer{}, nil
	case words[0] == "+CONTINUE" && mayContinue && validID(words[1]):
		return syncAnswer{id: words[1]}, nil
	}
	return syncAnswer{}, refusal("PSYNC", reply)
}

func refusal(command, reply string) error {
	return fmt.Errorf("the primary answered %s with %q", command, reply)
}

// ask sends a command whose reply is one line.
func (l *link) ask(args ...string) (string, error) {
	if err := l.send(resp.AppendCommand(nil, args...)); err != nil {
		return "", err
	}
	return readLine(l.in)
}

// readLine returns the next line that is not a keep-alive. The reader's buffer bounds its length.
func readLine(in *bufio.Reader) (string, error) {
	for {
		line, err := in.ReadSlice('\n')
		if errors.Is(err, io.EOF) {
			return "", errors.New("the primary closed the connection before the sync")
		}
		if err != nil {
			return "", fmt.Errorf("cannot read the primary's reply: %w", err)
		}
		if text := strings.TrimRight(string(line), "\r\n"); text != "" {
			return text, nil
		}
	}
}
