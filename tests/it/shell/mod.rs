mod hosts;
mod rejection;
mod secrets;
