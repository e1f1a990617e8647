mod examples;
mod pages;
