package command

import (
	"errors"
	"strings"

	"github.com/thaw/thaw/internal/glob"
	"github.com/thaw/thaw/internal/pubsub"
)

const (
	subscribing = PubSub | NoScript | anyTime | Subscribed
	publishing  = PubSub | anyTime | Fast | MayReplicate
)

var pubSubCommands = []Spec{
	{Name: "subscribe", Arity: -2, Flags: subscribing, Run: plainChannels.subscribe},
	{Name: "psubscribe", Arity: -2, Flags: subscribing, Run: patterns.subscribe},
	{Name: "ssubscribe", Arity: -2, Flags: subscribing, Keys: keyRange(1, -1, 1, NotKey), Run: shardChannels.subscribe},
	{Name: "unsubscribe", Arity: -1, Flags: subscribing, Run: plainChannels.unsubscribe},
	{Name: "punsubscribe", Arity: -1, Flags: subscribing, Run: patterns.unsubscribe},
	{Name: "sunsubscribe", Arity: -1, Flags: subscribing, Keys: keyRange(1, -1, 1, NotKey), Run: shardChannels.unsubscribe},
	{Name: "publish", Arity: 3, Flags: publishing, Run: plainChannels.publish},
	{Name: "spublish", Arity: 3, Flags: publishing, Keys: firstKey(NotKey), Run: shardChannels.publish},
	{Name: "pubsub", Arity: -2, Subcommands: []Spec{
		{Name: "channels", Arity: -2, Flags: PubSub | anyTime, Run: plainChannels.list},
		{Name: "shardchannels", Arity: -2, Flags: PubSub | anyTime, Run: shardChannels.list},
		{Name: "numsub", Arity: -2, Flags: PubSub | anyTime, Run: plainChannels.countSubscribers},
		{Name: "shardnumsub", Arity: -2, Flags: PubSub | anyTime, Run: shardChannels.countSubscribers},
		{Name: "numpat", Arity: 2, Flags: PubSub | anyTime, Run: countPatterns},
		helpCommand,
	}},
}

// topicKind is one of the three things that a client can subscribe to.
type topicKind uint8

const (
	plainChannels topicKind = iota
	patterns
	shardChannels
	topicKinds
)

// pubSubState is who is sent what, other than replies.
type pubSubState struct {
	topics   [topicKinds]pubsub.Topics[*Client]
	tracking trackingState
	monitors []*Client
}

type clientPubSub struct {
	count   int      // of subscriptions of every kind
	bytes   int64    // that they and its tracked prefixes take
	tracker *tracker // nil unless tracking is on
}

// inSubscribedMode reports whether the client speaks RESP2 and has subscriptions.
func (c *Client) inSubscribedMode() bool { return c.pubsub.count > 0 && c.out.Protocol() == 2 }

func (k topicKind) subscribe(c *Call) error {
	client := c.Client
	if client.conn == nil || k == shardChannels && client.noBlocking {
		return errors.New(strings.ToUpper(c.spec.Name) + " isn't allowed for a DENY BLOCKING client")
	}
	for _, name := range c.Args[1:] {
		if c.Engine.pubsub.topics[k].Subscribe(client, string(name)) {
			client.pubsub.count++
			client.pubsub.bytes += int64(len(name)) + entrySize
		}
		k.confirm(c, name, true)
	}
	return nil
}

func (k topicKind) unsubscribe(c *Call) error {
	names := c.Args[1:]
	if len(names) == 0 {
		names = nil
		for _, name := range c.Engine.pubsub.topics[k].Names(c.Client) {
			names = append(names, []byte(name))
		}
	}
	for _, name := range names {
		k.leave(c.Client, string(name))
		k.confirm(c, name, true)
	}
	if len(names) == 0 {
		k.confirm(c, nil, false)
	}
	return nil
}

func (k topicKind) leave(c *Client, name string) {
	if c.engine.pubsub.topics[k].Unsubscribe(c, name) {
		c.pubsub.count--
		c.pubsub.bytes -= int64(len(name)) + entrySize
	}
}

func (e *Engine) unsubscribeAll(c *Client) {
	for k := plainChannels; k < topicKinds && c.pubsub.count > 0; k++ {
		for _, name := range e.pubsub.topics[k].Names(c) {
			k.leave(c, name)
		}
	}
}

// confirm answers for one name. Shard channels are counted apart from the other two kinds.
func (k topicKind) confirm(c *Call, name []byte, named bool) {
	client, w := c.Client, c.Reply
	if client.connection.modes&silent != 0 {
		w = client.pushWriter() // CLIENT REPLY drops no push.
	}
	count := c.Engine.pubsub.topics[shardChannels].Count(client)
	if k != shardChannels {
		count = client.pubsub.count - count
	}
	w.Push(3)
	w.BulkString(c.spec.Name)
	w.BulkOrNull(name, named)
	w.Int(int64(count))
}

func (k topicKind) publish(c *Call) error {
	c.Reply.Int(int64(c.Engine.publishMessage(k, c.Args[1], c.Args[2])))
	c.Replicate()
	return nil
}

// publishMessage sends a message to a plain or a shard channel, and returns the number of receivers.
func (e *Engine) publishMessage(k topicKind, channel, message []byte) int {
	subscribers := e.pubsub.topics[k].Subscribers(channel)
	if k == shardChannels {
		return deliver(subscribers, "smessage", channel, message)
	}
	receivers := deliver(subscribers, "message", channel, message)
	for pattern, subscribers := range e.pubsub.topics[patterns].All() {
		if glob.Match(pattern, channel, false) {
			receivers += deliver(subscribers, "pmessage", pattern, channel, message)
		}
	}
	return receivers
}

func deliver(subscribers []*Client, kind string, parts ...[]byte) int {
	for _, subscriber := range subscribers {
		w := subscriber.pushWriter()
		w.Push(1 + len(parts))
		w.BulkString(kind)
		for _, part := range parts {
			w.Bulk(part)
		}
	}
	return len(subscribers)
}

func (k topicKind) list(c *Call) error {
	if len(c.Args) > 3 {
		return errSubcommand(c.Args)
	}
	mark, count := c.Reply.Defer(), 0
	for channel := range c.Engine.pubsub.topics[k].All() {
		if len(c.Args) == 2 || glob.Match(c.Args[2], channel, false) {
			c.Reply.Bulk(channel)
			count++
		}
	}
	c.Reply.EndArray(mark, count)
	return nil
}

func (k topicKind) countSubscribers(c *Call) error {
	channels := c.Args[2:]
	c.Reply.Array(2 * len(channels))
	for _, channel := range channels {
		c.Reply.Bulk(channel)
		c.Reply.Int(int64(len(c.Engine.pubsub.topics[k].Subscribers(channel))))
	}
	return nil
}

func countPatterns(c *Call) error {
	c.Reply.Int(int64(c.Engine.pubsub.topics[patterns].Len()))
	return nil
}
