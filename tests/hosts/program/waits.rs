//! Waits for 200 s in five ways, and prints the time.
use std::sync::{mpsc, Condvar, Mutex};
use std::thread;
use std::time::{Duration, Instant};

fn main() {
    let (began, length) = (Instant::now(), Duration::from_secs(200));
    let (mutex, (sender, receiver)) = (Mutex::new(()), mpsc::channel());

    let (_guard, result) = Condvar::new().wait_timeout(mutex.lock().unwrap(), length).unwrap();
    assert!(result.timed_out());
    thread::sleep(length);
    thread::park_timeout(length);
    assert!(receiver.recv_timeout(length).is_err());
    thread::spawn(move || {
        thread::sleep(length);
        sender.send(())
    });
    assert!(receiver.recv_timeout(5 * length).is_ok());
    println!("{}", began.elapsed().as_secs_f64());
}
