package integration_test

import (
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func TestPubSub(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		listener, second := both.Another(), both.Another()
		compareStream(listener, "UNSUBSCRIBE", "PUNSUBSCRIBE", "SUNSUBSCRIBE", "UNSUBSCRIBE never")
		compareStream(listener, "SUBSCRIBE news sport news", "PSUBSCRIBE n[a-e]*", "SSUBSCRIBE news shard")
		compareStream(second, `SUBSCRIBE news ""`, "PSUBSCRIBE n[a-e]*")
		compareStream(listener, "PING", "PING hello", "GET a", "CLIENT ID x", "CLIENT GETNAME", "NOTHING")
		both.DoAll(`
			PUBLISH news "one\x00"
			PUBLISH nature two
			PUBLISH NEWS three
			PUBLISH "" ""
			SPUBLISH news four
			SPUBLISH sport five
			PUBSUB NUMSUB
			PUBSUB NUMSUB news shard
			PUBSUB SHARDNUMSUB news sport
			PUBSUB NUMPAT
			PUBSUB CHANNELS s*
			PUBSUB CHANNELS a b
			PUBSUB SHARDCHANNELS s*
			PUBSUB SHARDCHANNELS a b
			PUBSUB what`)
		both.DoUnordered("PUBSUB CHANNELS")
		compareStream(second)
		compareStream(listener, "UNSUBSCRIBE sport", "UNSUBSCRIBE", "PUNSUBSCRIBE", "GET a", "SUNSUBSCRIBE news", "SUNSUBSCRIBE", "GET a")

		second.Close()
		testbed.Eventually(t, "the subscriptions to end", func() bool { return both.Ours.Do("PUBLISH news six").Int() == 0 })
	})
}

func TestMessagesToThePublisherFollowItsReply(t *testing.T) {
	both := testbed.NewPair(t, 3, testbed.Options{})
	compareStream(both, "SUBSCRIBE a", "PUBLISH a one", "GET a")
	compareStream(both, "MULTI", "PING", "PUBLISH a two", "PUBLISH a three", "PING", "EXEC")
	compareStream(both, `EVAL "redis.call('publish', 'a', 'four') return 1" 0`)
	compareStream(both, "MULTI", "SUBSCRIBE b c", "UNSUBSCRIBE b", "SSUBSCRIBE d", "EXEC")
	compareStream(both, "CLIENT REPLY off", "PUBLISH a five", "CLIENT REPLY on")
}

func TestMessagesReachReplicas(t *testing.T) {
	primary := testbed.Start(t, testbed.Thaw)
	listener := testbed.StartReplica(t, testbed.Redis8, primary).Client(t)
	untilFence(listener, "SUBSCRIBE a", "SSUBSCRIBE b")
	untilFence(primary.Client(t), "PUBLISH a one", "SPUBLISH b two")
	for _, want := range []string{`["message" "a" "one"]`, `["smessage" "b" "two"]`} {
		if got := listener.Read().String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestKeyspaceNotificationClasses(t *testing.T) {
	both := testbed.NewPair(t, 2, testbed.Options{})
	listener := both.Another()
	listener.Do("PSUBSCRIBE __key*")
	both.Do("SELECT 11")
	for _, classes := range []string{"", "A", "K", "KA", "EA", "KEA", "K$", "Egl", "KEm", "En", "KEoc"} {
		both.Dof("CONFIG SET notify-keyspace-events %q", classes)
		both.DoAll("SET a 1\nSET a 2\nRPUSH list x\nGET none\nSET list 1\nDEL a list")
		compareStream(listener)
	}
	both.DoAll("CONFIG SET notify-keyspace-events Ex\nSET brief 1 PX 1")
	listener.Read()
}
