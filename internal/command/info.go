package command

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

var infoCommands = []Spec{
	{Name: "info", Arity: -1, Flags: anyTime, Category: catDangerous, Run: info},
	{Name: "time", Arity: 1, Flags: anyTime | Fast, Run: serverTime},
	{Name: "monitor", Arity: 1, Flags: otherClients, Run: monitor},
	{Name: "slowlog", Arity: -2, Subcommands: slowLogSubcommands},
	{Name: "latency", Arity: -2, Subcommands: latencySubcommands},
	{Name: "memory", Arity: -2, Subcommands: memorySubcommands},
}

var infoSections = []struct {
	title     string
	onRequest bool // it is not among the default sections
	write     func(*Engine, *infoWriter)
}{
	{"Server", false, (*Engine).serverInfo},
	{"Clients", false, (*Engine).clientsInfo},
	{"Memory", false, (*Engine).memoryInfo},
	{"Persistence", false, (*Engine).persistenceInfo},
	{"Threads", false, (*Engine).threadsInfo},
	{"Stats", false, (*Engine).statsInfo},
	{"Replication", false, (*Engine).replicationInfo},
	{"CPU", false, (*Engine).cpuInfo},
	{"Modules", false, func(*Engine, *infoWriter) {}},
	{"Commandstats", true, (*Engine).commandStatsInfo},
	{"Errorstats", false, (*Engine).errorStatsInfo},
	{"Latencystats", true, (*Engine).latencyStatsInfo},
	{"Cluster", false, func(_ *Engine, w *infoWriter) { w.field("cluster_enabled", false) }},
	{"Keyspace", false, (*Engine).keyspaceInfo},
}

// infoWriter builds the text of INFO.
type infoWriter struct{ strings.Builder }

// field writes one line. A bool is 0 or 1, and a float64 has two decimals.
func (w *infoWriter) field(name string, value any) {
	switch v := value.(type) {
	case bool:
		if value = 0; v {
			value = 1
		}
	case float64:
		value = fmt.Sprintf("%.2f", v)
	}
	fmt.Fprintf(w, "%s:%v\r\n", name, value)
}

// size writes a number of bytes twice, the second time for people.
func (w *infoWriter) size(name string, bytes int64) {
	w.field(name, bytes)
	w.field(name+"_human", humanSize(bytes))
}

func humanSize(bytes int64) string {
	const units = "KMGTPE"
	if bytes < 1024 {
		return fmt.Sprintf("%dB", bytes)
	}
	size, unit := float64(bytes)/1024, 0
	for ; size >= 1024; unit++ {
		size /= 1024
	}
	return fmt.Sprintf("%.2f%c", size, units[unit])
}

func info(c *Call) error {
	c.Reply.Verbatim("txt", c.Engine.infoText(c.Args[1:]...))
	return nil
}

func (e *Engine) infoText(sections ...[]byte) string {
	asked := func(name string) bool {
		return slices.ContainsFunc(sections, func(arg []byte) bool { return is(arg, name) })
	}
	all, defaults := asked("all") || asked("everything"), len(sections) == 0 || asked("default")
	var w infoWriter
	for _, section := range infoSections {
		if all || defaults && !section.onRequest || asked(section.title) {
			if w.Len() > 0 {
				w.WriteString("\r\n")
			}
			w.WriteString("# " + section.title + "\r\n")
			section.write(e, &w)
		}
	}
	return w.String()
}

// Info returns the text of INFO ALL, unless a long script is running. It is called without the lock.
func (e *Engine) Info() (string, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.busy != nil {
		return "", e.busy
	}
	e.clock.read()
	e.begin()
	return e.infoText([]byte("all")), nil
}

// Ready returns why commands on the data would be refused now, or nil. It is called without the lock.
func (e *Engine) Ready() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case e.stopping:
		return errors.New("the server is shutting down")
	case e.loading:
		return errLoading
	case e.busy != nil:
		return e.busy
	case e.persistence.mappingError != nil:
		return e.persistence.mappingError
	}
	return e.refuseStale()
}

func serverTime(c *Call) error {
	now := c.Engine.clock.now()
	if c.Client.isScript() { // the time stands still for a script
		now = c.Engine.scripts.run.beganAt
	}
	c.Reply.Array(2)
	c.Reply.BulkInt(now.Unix())
	c.Reply.BulkInt(int64(now.Nanosecond() / 1000))
	return nil
}
