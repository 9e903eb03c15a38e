// Waits for 200 s in five ways, and prints the time.
#include <condition_variable>
#include <future>
#include <iostream>
#include <semaphore>

using namespace std::chrono;

int main() {
    const auto began = steady_clock::now();
    std::promise<void> promise;
    const auto future = promise.get_future();
    std::mutex mutex;
    std::unique_lock lock(mutex);

    future.wait_for(200s);
    future.wait_until(system_clock::now() + 200s);
    std::condition_variable().wait_for(lock, 200s);
    (void)std::binary_semaphore(0).try_acquire_for(200s);
    std::async(std::launch::async, [] { std::this_thread::sleep_for(200s); }).wait_for(1h);
    std::cout << duration<double>(steady_clock::now() - began).count() << "\n";
}
