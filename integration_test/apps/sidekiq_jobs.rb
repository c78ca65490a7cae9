# Jobs for Sidekiq, which finds the server in REDIS_URL. When a worker has
# started it enqueues them, and each leaves its result in the hash "results".
require "sidekiq"
require "sidekiq/api"

Sidekiq.options[:poll_interval_average] = 0.1

class Square
  include Sidekiq::Worker

  def perform(name, n)
    Sidekiq.redis { |redis| redis.hset("results", name, n * n) }
  end
end

class Flaky
  include Sidekiq::Worker
  sidekiq_options queue: "urgent", retry: 1

  def perform
    Sidekiq.redis do |redis|
      raise "not yet" if redis.incr("attempts") == 1
      redis.hset("results", "retried", 1)
    end
  end
end

class Doomed
  include Sidekiq::Worker
  sidekiq_options retry: 0

  def perform = raise("never")
end

Sidekiq.configure_server do |config|
  config.on(:startup) do
    Square.perform_in(0.3, "scheduled", 7)
    Sidekiq::Client.push_bulk("class" => Square, "args" => (1..100).map { |n| ["n#{n}", n] })
    Flaky.perform_async
    Doomed.perform_async

    # Sidekiq's own back-off is too long for a test, so retry as its web page would.
    Thread.new do
      sleep 0.05 while Sidekiq::RetrySet.new.size.zero?
      Sidekiq::RetrySet.new.retry_all
    end
  end
end
