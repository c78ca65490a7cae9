package integration_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"
	"github.com/redis/rueidis"

	"github.com/thaw/thaw/internal/testbed"
)

// appResult returns a function that checks a client library's result against want.
func appResult[T any](got T, err error) func(t *testing.T, want T) {
	return func(t *testing.T, want T) {
		t.Helper()
		if err != nil || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	}
}

func TestAppGoRedis(t *testing.T) {
	t.Parallel()
	for _, protocol := range []int{2, 3} {
		for name, scenario := range map[string]func(*testing.T, *redis.Client){
			"optimistic locking": goRedisOptimisticLocking, "data": goRedisData,
			"scripts": goRedisScripts, "messages": goRedisMessages,
		} {
			t.Run(fmt.Sprint("RESP", protocol, " ", name), func(t *testing.T) {
				client := redis.NewClient(&redis.Options{Addr: testbed.Start(t, testbed.Thaw).Addr, Protocol: protocol, DB: 1})
				defer client.Close()
				scenario(t, client)
			})
		}
	}
}

func goRedisOptimisticLocking(t *testing.T, client *redis.Client) {
	ctx := t.Context()
	increment := func(tx *redis.Tx) error {
		n, _ := tx.Get(ctx, "counter").Int()
		_, err := tx.TxPipelined(ctx, func(p redis.Pipeliner) error { return p.Set(ctx, "counter", n+1, time.Hour).Err() })
		return err
	}
	var workers sync.WaitGroup
	for range 20 {
		workers.Go(func() {
			err := error(redis.TxFailedErr)
			for errors.Is(err, redis.TxFailedErr) {
				err = client.Watch(ctx, increment, "counter")
			}
		})
	}
	workers.Wait()
	appResult(client.Get(ctx, "counter").Int())(t, 20)
}

func goRedisData(t *testing.T, client *redis.Client) {
	ctx := t.Context()
	_, err := client.Pipelined(ctx, func(p redis.Pipeliner) error {
		for i := range 500 {
			p.HSet(ctx, fmt.Sprint("user:", i), "id", i)
			p.ZAdd(ctx, "scores", redis.Z{Score: float64(i) / 2, Member: strconv.Itoa(i)})
		}
		return nil
	})
	must(t, err)
	appResult(client.HGetAll(ctx, "user:7").Result())(t, map[string]string{"id": "7"})
	appResult(client.ZRangeWithScores(ctx, "scores", -1, -1).Result())(t, []redis.Z{{Score: 249.5, Member: "499"}})

	users, scan := map[string]bool{}, client.Scan(ctx, 0, "user:*", 50).Iterator()
	for key := range scan.Vals(ctx) {
		users[key] = true
	}
	appResult(len(users), scan.Err())(t, 500)

	commands, err := client.Command(ctx).Result()
	must(t, err)
	appResult(commands["get"].ReadOnly, nil)(t, true)
	info, err := client.ClientInfo(ctx).Result()
	must(t, err)
	appResult(info.DB, nil)(t, 1)
}

func goRedisScripts(t *testing.T, client *redis.Client) {
	ctx := t.Context()
	unlock := redis.NewScript(`return redis.call("GET", KEYS[1]) == ARGV[1] and redis.call("DEL", KEYS[1]) or 0`)
	appResult(client.SetNX(ctx, "lock", "mine", time.Minute).Result())(t, true)
	appResult(unlock.Run(ctx, client, []string{"lock"}, "other").Int())(t, 0)
	appResult(unlock.Run(ctx, client, []string{"lock"}, "mine").Int())(t, 1)

	library := "#!lua name=maths\nredis.register_function('double', function(_, args) return 2 * args[1] end)"
	appResult(client.FunctionLoad(ctx, library).Result())(t, "maths")
	appResult(client.FCall(ctx, "double", nil, 21).Int())(t, 42)
	listed, err := client.FunctionList(ctx, redis.FunctionListQuery{WithCode: true}).First()
	must(t, err)
	appResult(listed.Code, client.FunctionStats(ctx).Err())(t, library)
}

func goRedisMessages(t *testing.T, client *redis.Client) {
	ctx := t.Context()
	subscription := client.PSubscribe(ctx, "news.*")
	defer subscription.Close()
	_, err := subscription.Receive(ctx)
	must(t, err)
	appResult(client.Publish(ctx, "news.today", "hello").Result())(t, 1)
	appResult(subscription.ReceiveMessage(ctx))(t, &redis.Message{Channel: "news.today", Payload: "hello"})

	must(t, client.XGroupCreateMkStream(ctx, "orders", "shipping", "$").Err())
	go client.XAdd(ctx, &redis.XAddArgs{Stream: "orders", ID: "1-1", Values: []string{"item", "book"}})
	read := &redis.XReadGroupArgs{Group: "shipping", Consumer: "a", Streams: []string{"orders", ">"}, Block: testbed.Patience}
	streams, err := client.XReadGroup(ctx, read).Result()
	must(t, err)
	appResult(streams[0].Messages[0].Values, nil)(t, map[string]any{"item": "book"})
	appResult(client.XAck(ctx, "orders", "shipping", "1-1").Result())(t, 1)
}

// With its defaults rueidis probes for a cluster, speaks RESP3, pipelines by itself and caches on the client.
func TestAppRueidis(t *testing.T) {
	t.Parallel()
	server, ctx := testbed.Start(t, testbed.Thaw), t.Context()
	client, err := rueidis.NewClient(rueidis.ClientOption{InitAddress: []string{server.Addr}})
	must(t, err)
	defer client.Close()
	other := server.Client(t)

	var workers sync.WaitGroup
	push := rueidis.NewLuaScript(`return redis.call("RPUSH", KEYS[1], redis.call("INCR", KEYS[2]))`)
	for range 50 {
		workers.Go(func() { push.Exec(ctx, client, []string{"{a}list", "{a}counter"}, nil) })
	}
	workers.Wait()
	appResult(client.Do(ctx, client.B().Brpop().Key("{a}list").Timeout(1).Build()).AsStrSlice())(t, []string{"{a}list", "50"})

	cached := func() rueidis.RedisResult {
		return client.DoCache(ctx, client.B().Get().Key("{a}counter").Cache(), time.Hour)
	}
	appResult(cached().ToString())(t, "50")
	appResult(cached().IsCacheHit(), nil)(t, true)
	other.Must(`EVAL "return redis.call('SET', '{a}counter', 'new')" 0`)
	testbed.Eventually(t, "the cached value is invalidated", func() bool {
		value, _ := cached().ToString()
		return value == "new"
	})

	messages := make(chan string, 1)
	go func() {
		_ = client.Receive(ctx, client.B().Subscribe().Channel("news").Build(), func(m rueidis.PubSubMessage) { messages <- m.Message })
	}()
	testbed.Eventually(t, "the client has subscribed", func() bool { return other.Do("PUBLISH news hello").Int() == 1 })
	testbed.Eventually(t, "the message has come", func() bool { return len(messages) == 1 })
	appResult(<-messages, nil)(t, "hello")
}

func TestAppAsynq(t *testing.T) {
	t.Parallel()
	address := asynq.RedisClientOpt{Addr: testbed.Start(t, testbed.Thaw).Addr}
	client, inspector := asynq.NewClient(address), asynq.NewInspector(address)
	defer client.Close()
	defer inspector.Close()
	enqueue := func(kind, payload string, options ...asynq.Option) error {
		_, err := client.Enqueue(asynq.NewTask(kind, []byte(payload)), append(options, asynq.Retention(time.Hour))...)
		return err
	}
	for i := range 100 {
		must(t, enqueue("add", strconv.Itoa(i)))
	}
	must(t, enqueue("add", "50", asynq.ProcessIn(time.Second), asynq.Unique(time.Hour)))
	appResult(errors.Is(enqueue("add", "50", asynq.Unique(time.Hour)), asynq.ErrDuplicateTask), nil)(t, true)
	must(t, enqueue("flaky", "", asynq.TaskID("flaky")))
	must(t, enqueue("unknown", "", asynq.MaxRetry(0)))

	var sum atomic.Int64
	handlers := asynq.NewServeMux()
	handlers.HandleFunc("add", func(_ context.Context, task *asynq.Task) error {
		n, err := strconv.ParseInt(string(task.Payload()), 10, 64)
		sum.Add(n)
		return err
	})
	handlers.HandleFunc("flaky", func(ctx context.Context, task *asynq.Task) error {
		if retries, _ := asynq.GetRetryCount(ctx); retries == 0 {
			return errors.New("not yet")
		}
		_, err := task.ResultWriter().Write([]byte("at last"))
		return err
	})
	const soon = 50 * time.Millisecond
	worker := asynq.NewServer(address, asynq.Config{
		Concurrency: 4, LogLevel: asynq.ErrorLevel, TaskCheckInterval: soon, DelayedTaskCheckInterval: soon,
		RetryDelayFunc: func(int, error, *asynq.Task) time.Duration { return 0 },
	})
	must(t, worker.Start(handlers))
	defer worker.Shutdown()

	testbed.Eventually(t, "every task has ended", func() bool {
		queue, err := inspector.GetQueueInfo("default")
		must(t, err)
		return slices.Equal([]int{queue.Completed, queue.Archived, queue.Size}, []int{102, 1, 103})
	})
	appResult(sum.Load(), nil)(t, 5000)
	flaky, err := inspector.GetTaskInfo("default", "flaky")
	must(t, err)
	appResult(string(flaky.Result), nil)(t, "at last")
}
