package thaw_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/thaw/thaw"
)

func Example() {
	ctx := context.Background()
	server, err := thaw.Start(ctx, thaw.FromFile("sample/dump.rdb"))
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()

	client := redis.NewClient(&redis.Options{Addr: server.Addr()})
	defer client.Close()
	fmt.Println(client.Get(ctx, "greeting").Val())
	// Output: Hello from a thawed dump
}

func ExampleServer_Advance() {
	ctx := context.Background()
	server, err := thaw.Start(ctx)
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()

	client := redis.NewClient(&redis.Options{Addr: server.Addr()})
	defer client.Close()
	client.Set(ctx, "token", "abc", time.Hour)
	fmt.Println(client.Exists(ctx, "token").Val())
	server.Advance(2 * time.Hour)
	fmt.Println(client.Exists(ctx, "token").Val())
	// Output:
	// 1
	// 0
}
